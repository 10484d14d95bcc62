"""The findings on defaults, on expected loss, and on what has become known since a quarter."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from ews.core.language import Language
from ews.core.vocabulary import Status
from ews.findings.signals import signal_name
from ews.findings.wording import Finding, joined, lower
from ews.reports.committee import CAUSE_NAMES, loss_as_printed
from ews.reports.facts import Facts
from ews.reports.tables import why_failed
from ews.scoring.twins import once

MOST_NAMED = 10


def first_names(names: Sequence[str], say: Language) -> str:
    """The first few names as a list in text, with no full stop at the end."""
    listed = "; ".join(names[:MOST_NAMED])
    if len(names) > MOST_NAMED:
        listed += say(" and others")
    return listed.removesuffix(".")


def news_finding(facts: Facts) -> Finding | None:
    """The finding on the failures and critical signals that have become known since a quarter."""
    say, news = facts.language, facts.news
    if news is None:
        return None
    sentences = []
    if news.companies is None:
        sentences.append(say("These counts are of all monitored companies."))
    if news.failed:
        sentences.append(say("New defaults or proceedings: {count}.", count=say.number(news.failed)))
    if news.companies is not None and news.failed:
        sentences.append(_named(news.companies[news.companies["failed"]], facts))
    if news.signalled:
        sentences.append(
            say("Companies with a new critical signal: {count}.", count=say.number(news.signalled))
        )
    if news.companies is not None and news.signalled:
        sentences.append(_named(news.companies[~news.companies["failed"]], facts))
    if news.expected_loss:
        sentences.append(say("The expected loss is now {loss}.", loss=facts.money(news.expected_loss)))
    sentences.append(say("The quarter's figures include none of this."))
    verdict = say("Bad news since the quarter, as of {day}.", day=say.day(news.day))
    return Finding(verdict, joined(*sentences), "worse")


def defaults_finding(facts: Facts) -> Finding | None:
    """The finding that names the companies in default or in proceedings.

    A quarter has its own finding on proceedings, and needs this only for exposures or other defaults.
    """
    say, rows = facts.language, facts.failed
    if rows is None or rows.empty:
        return None
    if not (facts.is_present or rows["exposure"].sum() or (rows["status"] != Status.IN_PROCEEDINGS).any()):
        return None
    verdict = say("In default or in proceedings: {companies}.", companies=say.companies(len(once(rows))))
    return Finding(verdict, _named(rows, facts), "worse")


def loss_finding(facts: Facts) -> Finding | None:
    """The finding on the expected loss and the largest cause of its change. None without exposures."""
    say, companies = facts.language, facts.companies
    if companies is None or not companies["exposure"].sum():
        return None
    loss, exposure = companies[["expected_loss", "exposure"]].sum(min_count=1)
    verdict = say("The expected loss is unknown.")
    if pd.notna(loss):
        verdict = say("The expected loss is {loss}.", loss=facts.money(loss))
    sentences = [say("The exposure is {exposure}.", exposure=facts.money(exposure))]
    if facts.loss is not None and facts.loss["before"]:
        sentences.append(
            say(
                "With the assessments of {since}, it would give a loss of {loss}.",
                since=facts.since,
                loss=facts.money(facts.loss["before"]),
            )
        )
        parts = loss_as_printed(facts.loss)[list(CAUSE_NAMES)]
        if amount := parts[cause := parts.abs().idxmax()]:
            signed = f"+{facts.money(amount)}" if amount > 0 else facts.money(amount)
            name = lower(say(CAUSE_NAMES[cause]))
            sentences.append(
                say("Largest cause of the change: {cause} ({amount}).", cause=name, amount=signed)
            )
    if unknown := companies.loc[companies["expected_loss"].isna(), "exposure"].sum():
        sentences.append(
            say("{amount} of exposure has no PD, so its loss is not counted.", amount=facts.money(unknown))
        )
    return Finding(verdict, joined(*sentences))


def _named(rows: pd.DataFrame, facts: Facts) -> str:
    """A sentence that names the first companies, each with its bad news and its exposure."""
    say = facts.language

    def described(row: Any) -> str:
        if getattr(row, "failed", True):  # only the rows of the news may have a signal instead
            details = [why_failed(row, facts)]
        else:
            details = [lower(signal_name(kind, facts.settings.signals, say)) for kind in row.critical.split()]
        if row.exposure > 0:
            details.append(facts.money(row.exposure))
        return f"{row.name} ({', '.join(details)})"

    return first_names([described(row) for row in rows.head(MOST_NAMED + 1).itertuples()], say) + "."
