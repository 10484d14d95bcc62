"""An extract from the court register (KRS), full or current."""

import re
from dataclasses import dataclass
from datetime import date
from typing import Any

import pandas as pd

from ews.core.identifiers import is_usable_nip
from ews.core.messages import message
from ews.core.quarters import format_quarter, quarter_of
from ews.core.signals import KRS, UNREAD_ENTRY
from ews.core.voivodeships import find_voivodeship
from ews.intake.problems import Problems
from ews.intake.registers.distress import PARTS, Distress, Fact
from ews.intake.registers.entries import Entries, Version, days_in
from ews.intake.registers.replies import parse_json
from ews.intake.values.dates import day, plain
from ews.intake.values.pkd_codes import code_entered_on


@dataclass(frozen=True)
class Extract:
    """What a register says of one company. The white list's answers take this form too."""

    krs: str
    facts: dict[str, Any]  # columns of `companies`
    earlier: dict[str, set[Any]]  # every value that the register has had for each
    tables: dict[str, pd.DataFrame]  # `events`, `signals` and `filings`, less the company's id
    day: date = date.max  # on which the register stood so
    is_full: bool = False  # it has every entry up to that day, those crossed out too


def read_extract(content: bytes, problems: Problems) -> Extract:
    """Reads an extract's JSON, and refuses all of it if any part is not laid out as expected."""
    document = parse_json(content, problems)
    if not isinstance(document, dict) or not isinstance(document.get("odpis"), dict):
        raise problems.refuse(
            message(
                "this JSON is not an extract from KRS, which has the field odpis; bring statements "
                "as xlsx, CSV or e-Sprawozdania XML"
            )
        )
    try:
        return _extract(document["odpis"], problems)
    except (KeyError, IndexError, TypeError, ValueError, AttributeError, RecursionError) as error:
        # Half an extract would read as good news.
        cause = message(
            "the extract is not laid out as expected ({error})",
            error=f"{type(error).__name__}: {str(error)[:80]}",
        )
        raise problems.refuse(cause) from None


def _extract(extract: dict[str, Any], problems: Problems) -> Extract:
    """Reads the field `odpis`. An unexpected layout raises whatever error it meets."""
    header, data = extract.get("naglowekA") or extract["naglowekP"], extract["dane"]
    if not re.fullmatch("[0-9]{10}", krs := header["numerKRS"]):
        raise ValueError("numerKRS")
    entries = _entries(header, is_current="naglowekA" in extract)
    distress = Distress({name: field for part in PARTS for name, field in data[part].items()}, entries)
    histories = _identity(data["dzial1"], data.get("dzial3") or {}, entries)
    if not histories["name"]:
        raise KeyError("nazwa")
    codes = histories.pop("codes")
    facts = {name: values[-1] for name, values in histories.items() if values} | (codes[-1] if codes else {})
    earlier = {name: set(values) for name, values in histories.items()} | {
        "pkd": {each["pkd"] for each in codes},
        "ended": set(map(str, distress.withdrawn_ends())),
    }
    signals = list(distress.signals())
    for fact in signals:
        if fact.kind == UNREAD_ENTRY:
            problems.warn(message("the extract has an entry that is not read: {field}", field=fact.note))
    tables = {
        "events": _events(distress.proceedings),
        "signals": _signals(signals),
        "filings": _filings(data.get("dzial3") or {}, entries),
    }
    stood_on = max([*entries.days.values(), *days_in(header.get("stanZDnia") or "")])
    return Extract(krs, facts, earlier, tables, stood_on, is_full=not entries.is_current)


def _entries(header: dict[str, Any], is_current: bool) -> Entries:
    """The entries that an extract's header lists. A current one gives only the day of its last."""
    if is_current:
        return Entries({1: day(header.get("dataOstatniegoWpisu") or header["stanZDnia"])}, None, is_current)
    days = {int(each["numerWpisu"]): day(each["dataWpisu"]) for each in header["wpis"]}
    struck_off = [
        int(each["numerWpisu"])
        for each in header["wpis"]
        if plain(each.get("opis") or "").startswith("wykreslenie z krajowego")
    ]
    return Entries(days, max(struck_off, default=None))


def _identity(part_1: dict[str, Any], part_3: dict[str, Any], entries: Entries) -> dict[str, list[Any]]:
    """All the names, forms, NIPs, voivodeships and PKD codes that a company has had, today's last."""

    def ordered(versions: list[Version]) -> list[Version]:
        return sorted(versions, key=lambda version: version.removed is None)

    subject = part_1["danePodmiotu"]
    seats = ordered(entries.versions(part_1.get("siedzibaIAdres"), "siedziba"))
    numbers = [
        version.fields.get("identyfikatory", version.fields)
        for version in ordered(entries.versions(subject, "identyfikatory"))
    ]
    annulled = {each.get("nip") for each in numbers if "uniewaz" in plain(each.get("statusNip") or "")}
    main = (part_3.get("przedmiotDzialalnosci") or {}).get("przedmiotPrzewazajacejDzialalnosci")
    codes = (
        code_entered_on(f"{each.text('kodDzial')}.{each.text('kodKlasa')}".rstrip("."), each.added)
        for each in ordered(entries.anywhere(main))
    )
    return {
        "name": [
            each.text("nazwa") for each in ordered(entries.versions(subject, "nazwa")) if each.text("nazwa")
        ],
        "legal_form": [
            each.text("formaPrawna").lower() for each in ordered(entries.versions(subject, "formaPrawna"))
        ],
        "nip": [
            each["nip"]
            for each in numbers
            if each.get("nip") not in {None, *annulled} and is_usable_nip(each["nip"])
        ],
        "voivodeship": list(filter(None, (find_voivodeship(each.text("wojewodztwo")) for each in seats))),
        "codes": list(filter(None, codes)),
    }


def _quarter(of: date | None) -> str | None:
    return format_quarter(quarter_of(of)) if of else None


def _texts(rows: list[dict[str, Any]], columns: tuple[str, ...]) -> pd.DataFrame:
    """The rows as a frame, with their dates as text."""
    written = [
        {name: str(value) if isinstance(value, date) else value for name, value in row.items()}
        for row in rows
    ]
    return pd.DataFrame(written, columns=list(columns), dtype=object)


def _events(proceedings: list[Fact]) -> pd.DataFrame:
    """The proceedings as rows of `events`.

    An end counts from its entry too. Of two cases that overlap in a quarter, the open one is kept.
    """
    rows = [
        {
            "period": _quarter(fact.day),
            "kind": fact.kind,
            "date": fact.day,
            "known": fact.known,
            "ended": _quarter(fact.ended and max(fact.ended, fact.ended_known or fact.ended)),
            "ended_on": fact.ended,
        }
        for fact in sorted(proceedings, key=lambda fact: (fact.ended is not None, fact.day))
    ]
    return _texts(rows, ("period", "kind", "date", "known", "ended", "ended_on"))


def _signals(facts: list[Fact]) -> pd.DataFrame:
    """The facts as rows of `signals`, numbered within each day and kind."""
    table = _texts([fact._asdict() for fact in facts], Fact._fields).rename(
        columns={"kind": "signal", "day": "date"}
    )
    numbers = (table.groupby(["date", "signal"]).cumcount() + 1).astype("str")
    return table.assign(source=KRS, reference=f"{KRS} " + numbers).astype({"amount": float})


def _filings(part_3: dict[str, Any], entries: Entries) -> pd.DataFrame:
    """The annual statements that the register says were filed, one for each period.

    A period is free text, and may be repeated. A group's statement stands in for a missing one.
    """
    rows = []
    for group, prefix in (
        ("wzmiankiOZlozonychDokumentach", "wzmiankaOZlozeniuRocznegoSprawozdania"),
        ("sprawozdaniaGrupyKapitalowej", "wzmiankaOZlozeniuSkonsolidowanegoRocznego"),
    ):
        mentions = [value for name, value in (part_3.get(group) or {}).items() if name.startswith(prefix)]
        for mention in (each for value in mentions for each in entries.anywhere(value)):
            period = mention.text("zaOkresOdDo")
            years = [date(int(year), 12, 31) for year in re.findall(r"\b(?:19|20)[0-9]{2}\b", period)]
            if end := max(days_in(period), default=None) or max(years, default=None):
                rows.append(
                    {"period": _quarter(end), "filed": mention.day("dataZlozenia"), "known": mention.added}
                )
    return _texts(rows, ("period", "filed", "known")).drop_duplicates("period")
