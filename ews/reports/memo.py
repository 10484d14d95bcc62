"""The memo: one A4 page on one company, for a credit committee."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ews.aggregates.peers import better_than
from ews.core.arrays import Floats
from ews.core.frames import Facilities
from ews.core.language import UNKNOWN, Language
from ews.core.messages import joined, stored, translated
from ews.core.vocabulary import GENERATED_PREFIX, UNCLASSIFIED
from ews.findings import reasons, wording
from ews.findings.company import findings
from ews.findings.dossier import Dossier
from ews.findings.register import register_status
from ews.findings.terms import CAVEAT_NAMES, STATUS_NAMES, ratio_name
from ews.findings.validation import track_record
from ews.models.combination.model import ModelSet
from ews.reports import memo_tables
from ews.reports.sections import templates
from ews.scoring.grades import GRADES

MOST_REASONS, MOST_TREND, MOST_RATIOS = 5, 8, 5
# So that the page holds whatever people write.
LONGEST_TEXT = 420
LINE = 125  # characters
# By the most lines of text that it holds, the scale of the print. Measured in Polish, in a wide font.
SCALES = {18: 0.88, 42: 0.8, math.inf: 0.72}
# With more lines, the reasons' bars and the peers give way.
MOST_LINES_WITH_DETAIL = 29
# A warning's hint on how to load the file again, which is nothing to a committee.
_FLAGS = re.compile(r" \(--[^)]*\)")


@dataclass(frozen=True)
class Memo:
    """All that one company's memo is written from."""

    dossier: Dossier
    models: ModelSet
    figures: pd.DataFrame  # from `key_figures`, in thousands; flows are those of the trailing year
    trend: Mapping[str, tuple[float, str]]  # PD and the automatic level, by quarter
    peers: Mapping[str, Floats]  # their values of each ratio
    peers_are: str
    facilities: Facilities  # those that the reader may see
    file_warnings: Sequence[str] = ()
    present: str | None = None  # the quarter under which `trend` has the present's PD, if it has


def as_html(memos: Sequence[Memo]) -> str:
    """One HTML file with a page for each memo."""
    say = memos[0].dossier.say
    title = memos[0].dossier.now.name if len(memos) == 1 else say.companies(len(memos))
    return (
        templates()
        .get_template("memo.html")
        .render(say=say, title=title, pages=list(map(_page, memos)), labels=_labels(say))
    )


def _labels(say: Language) -> dict[str, str]:
    """The headings of a memo's parts, by their names in the template."""
    return {
        "memo": say("Insolvency risk memo"),
        "reasons": say("Reasons"),
        "worse": say("Effect on PD, against a typical company"),
        "trend": say("PD over time"),
        "figures": say("Key figures"),
        "peers": say("Against its peers"),
        "own": say("This company"),
        "median": say("Peers' median"),
        "beats": say("Better than"),
        "limits": say("Limits"),
    }


def headline(dossier: Dossier) -> dict[str, str]:
    """The figures that lead a memo and `ews assess`, by their labels."""
    say, now = dossier.say, dossier.now
    if now.default:
        return {"Status": say("in default")} | _money(dossier)
    if now.pd is None:
        return {"Status": wording.name_in(STATUS_NAMES, now.status, say)} | _money(dossier)
    caveat = f" ({say(CAVEAT_NAMES[now.caveat])})" if now.caveat else ""
    return {
        say("Grade"): say("{grade} of {grades}", grade=now.grade, grades=len(GRADES)),
        say("PD within a year"): wording.chance(now.pd, say) + caveat,
        say("PD within two years"): wording.chance(now.pd_2y, say),
    } | _money(dossier)


def _money(dossier: Dossier) -> dict[str, str]:
    """The exposure, expected loss and group's exposure that are known, as text by their labels."""
    say, now, currency = dossier.say, dossier.now, dossier.settings.currency
    amounts = {say("Exposure"): now.exposure, say("Expected loss"): now.expected_loss}
    if dossier.group and len(dossier.group.members) > 1 and pd.notna(dossier.group.exposure):
        amounts[say("Exposure to its group")] = dossier.group.exposure
    return {
        label: wording.money(value, say, currency) for label, value in amounts.items() if value is not None
    }


def identity(dossier: Dossier) -> str:
    """The line under a company's name: its numbers, PKD class, statement and day."""
    say, now = dossier.say, dossier.now
    facts: list[Any] = [
        now.company_id not in (now.name, now.krs, now.nip) and now.company_id,
        now.krs and f"KRS {now.krs}",
        now.nip and f"NIP {now.nip}",
        now.pkd_class != UNCLASSIFIED and f"PKD {now.pkd_class}",
        now.statement_period and say("statement for {period}", period=say.quarter(now.statement_period)),
        say("as of {day}", day=say.day(dossier.day)),
    ]
    return " · ".join(filter(None, facts))


def _short(text: str) -> str:
    """A text cut to the length that the page has room for."""
    return text if len(text) <= LONGEST_TEXT else f"{text[:LONGEST_TEXT]}…"


def _lines(*paragraphs: str) -> int:
    """About how many lines these paragraphs take on the page."""
    return sum(math.ceil(len(text) / LINE) for text in paragraphs)


def _page(memo: Memo) -> dict[str, Any]:
    """All that the template needs for one memo, with the scale at which it fits one page."""
    dossier, say, now = memo.dossier, memo.dossier.say, memo.dossier.now
    found = [each._replace(text=_short(each.text)) for each in findings(dossier)]
    name, limits = _short(now.name)[:140], [text for text in _limits(memo) if text]
    facilities = memo_tables.facilities(memo.facilities, say, dossier.settings.currency)
    # The title is twice as wide and high. A facility's long name takes a second line.
    lines = _lines(*(each.verdict + each.text for each in found), *limits) + 2 * _lines(2 * name)
    lines += sum(len(row[0] + row[1]) > memo_tables.LONGEST_NAME for row in facilities)
    return {
        "scale": next(scale for most, scale in SCALES.items() if lines <= most),
        "has_room": lines <= MOST_LINES_WITH_DETAIL,
        "name": name,
        "identity": _short(identity(dossier)),
        "level": now.level or "",
        "level_name": wording.marked_level(now.level, say) if now.level else UNKNOWN,
        "automatic": now.automatic_level,
        "automatic_name": now.automatic_level and wording.marked_level(now.automatic_level, say),
        "headline": headline(dossier),
        "findings": found,
        "reasons": _reason_bars(dossier),
        "trend": _trend_bars(memo),
        "unit": say(
            "Thousands of {currency}; flows of twelve months",
            currency=dossier.now.currency or dossier.settings.currency,
        ),
        "periods": list(map(say.quarter, memo.figures.columns)),
        "figures": memo_tables.figures(memo.figures, say),
        "facilities": facilities,
        "peers_are": memo.peers_are,
        "peers": _peer_rows(memo),
        "limits": limits,
    }


def _reason_bars(dossier: Dossier) -> list[tuple[str, float]]:
    """The largest effects on PD, the worst first: each one's name, and its bar's length from -50 to 50."""
    effects = dossier.latest.effects
    largest = reasons.strongest({name: abs(effect) for name, effect in effects.items()}, 1, MOST_REASONS)
    widest = max((abs(effects[name]) for name in largest), default=1)
    return [
        (ratio_name(name, dossier.say), 50 * effects[name] / widest)
        for name in sorted(largest, key=lambda name: -effects[name])
    ]


def _trend_bars(memo: Memo) -> list[tuple[str, str, str, int]]:
    """The latest quarters: each one's name, PD, level, and its bar's height in percent."""
    say, trend = memo.dossier.say, list(memo.trend.items())[-MOST_TREND:]
    tallest = max((chance for _, (chance, _) in trend), default=1)
    names = {quarter: say("Now") if quarter == memo.present else say.quarter(quarter) for quarter, _ in trend}
    return [
        (names[quarter], say.percent(chance), level, max(round(100 * chance / tallest), 2))
        for quarter, (chance, level) in trend
    ]


def _peer_rows(memo: Memo) -> list[tuple[str, str, str, str]]:
    """The ratios that matter most: each one's name, value, peers' median, and share of peers beaten."""
    say, effects, values = memo.dossier.say, memo.dossier.latest.effects, memo.dossier.latest.values
    compared = [name for name, value in values.items() if value is not None and len(memo.peers.get(name, ()))]
    return [
        (
            ratio_name(name, say),
            wording.ratio(name, values[name], say),
            wording.ratio(name, np.median(memo.peers[name]), say),
            say.percent(better_than(name, values[name], memo.peers[name]), 0),
        )
        for name in sorted(compared, key=lambda name: -abs(effects.get(name, 0)))[:MOST_RATIOS]
    ]


def _limits(memo: Memo) -> list[str]:
    """The paragraphs on how far to trust a memo. Those that do not apply are empty."""
    say, now, settings = memo.dossier.say, memo.dossier.now, memo.dossier.settings
    rate = wording.base_rate(settings.base_rate or memo.models.combination.base_rate, say)
    warnings = translated(joined(" ", [stored(now, "warnings"), *memo.file_warnings]), say)
    is_generated = now.company_id.startswith(GENERATED_PREFIX)
    lgd = say("The loss given default is taken as {lgd}.", lgd=say.percent(now.lgd, 0))
    return [
        say("Generated data: this company does not exist.") if is_generated else "",
        _short(_FLAGS.sub("", warnings).strip()),
        wording.joined(
            say(
                "PD (“{models}”) assumes that {rate} of companies fail in a year. It reads the "
                "statements, and knows nothing of owners' support or orders. Only the signals that "
                "were loaded count.",
                models=memo.models.name,
                rate=rate,
            ),
            "" if now.expected_loss is None else lgd,
            track_record(memo.models.validation, say),
        ),
        register_status(memo.dossier.in_krs, say),
    ]
