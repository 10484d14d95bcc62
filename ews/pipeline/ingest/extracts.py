"""Fits a KRS extract to what is stored. It fills gaps, and replaces only what the register itself gave."""

from collections.abc import Iterator, Sequence
from operator import itemgetter
from typing import Any

import pandas as pd

from ews.core import clock
from ews.core.frames import Events, Signals
from ews.core.legal_forms import legal_forms, proceedings_in
from ews.core.messages import message
from ews.core.pkd import sector_of
from ews.core.quarters import first_day, parse_quarter
from ews.core.signals import KRS
from ews.core.vocabulary import PKD_VERSIONS
from ews.intake.checks.identity import Directory
from ews.intake.checks.sameness import events_named
from ews.intake.layouts import FROM_REGISTER, KEYS, PKD_COLUMNS
from ews.intake.problems import some_of
from ews.intake.registers.extract import Extract
from ews.intake.registers.succession import TABLES, Facts, Row, as_rows, as_told_later, facts_in, successors
from ews.intake.values.pkd_codes import overlap
from ews.store.database import AnyRow, Connection
from ews.store.known import inputs, registers, signals
from ews.store.known.twins import events_with_twins
from ews.store.loads import loading
from ews.store.transfer.shards import Shard


def rows_of(
    connection: Connection, directory: Directory, extract: Extract
) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """The rows to store by kind, and what to tell the user. Ids with one number share the news."""
    new_id = directory.desk.own_id(extract.krs) if directory.desk else extract.krs
    ids = directory.registered_as(extract.krs, extract.facts.get("nip")) or [new_id]
    stored = inputs.current_companies(connection, ids).set_index("company_id").reindex(ids)
    stored = stored.drop(columns=["merged_into", "is_unvouched"]).astype(object)
    remarks: list[str] = []
    companies = [
        _company(company_id, row.dropna().to_dict(), extract, directory, remarks)
        for company_id, row in stored.iterrows()
    ]
    frames = {kind: table.assign(company_id=ids[0]) for kind, table in extract.tables.items()}
    if "events" in frames and len(frames["events"]):
        frames["events"] = _events(connection, frames["events"], extract, remarks)
    frames["signals"] = _signals(frames["signals"], signals.current_signals(connection, ids[:1]), extract)
    has_facts = any(len(frames.get(name, ())) for name in TABLES)
    if has_facts and (later := _given_later(connection, ids, extract)):
        frames = as_told_later(frames, later, {key: fact for key, fact in later.items() if fact["in_full"]})
    return {"companies": pd.DataFrame(companies).reindex(columns=["company_id", *stored]), **frames}, remarks


def withdraw_unsupported(
    connection: Connection, load_id: int, frames: dict[str, pd.DataFrame], extract: Extract
) -> list[str]:
    """Withdraws the facts of earlier extracts that a full one tells otherwise, and gives the remarks.

    `frames` are from `rows_of`, and not yet stored. What was entered or given after the extract's day stays.
    So does a fact with nothing in its place: a full extract loses no history, so it may be cut short.
    """
    ids, remarks = frames["companies"]["company_id"].tolist(), []
    stored = {name: registers.given_by_extracts(connection, loading.VERSIONED[name], ids) for name in TABLES}
    stored["signals"] = stored["signals"][stored["signals"]["source"] == KRS]
    if not (old := facts_in(stored)):
        return []
    new, later = facts_in(frames), _given_later(connection, ids, extract)
    for key, fact in old.items():
        if key in new or key in later or (fact["known"] or fact["date"]) > str(extract.day):
            continue
        if successors(fact, old, new):
            registers.supersede(connection, loading.VERSIONED[key[0]], fact, load_id)
            remark = message(
                "KRS no longer supports {kind} of {day}, so it is withdrawn",
                kind=fact["kind"],
                day=fact["date"],
            )
        else:
            remark = message(
                "this full extract lacks {kind} of {day}, which KRS gave before, and has nothing in its "
                "place; it is kept",
                kind=fact["kind"],
                day=fact["date"],
            )
        remarks.append(remark)
    return remarks


def record_of(extract: Extract) -> dict[str, Any]:
    """What a load keeps of its extract, to tell it from an older one. A day in the future is a slip."""
    day = min(extract.day, clock.today())
    return {loading.EXTRACT: {"krs": extract.krs, "day": str(day), "is_full": extract.is_full}}


def fitted_to(connection: Connection, withdrawn: Sequence[AnyRow]) -> list[str]:
    """The warning that extracts were fitted to the `withdrawn` loads, and so may still repeat them."""
    files = [
        file
        for load in withdrawn
        if (extract := load.options.get(loading.EXTRACT))
        for file in registers.extracts_loaded_after(connection, load, extract["krs"])
    ]
    if not files:
        return []
    return [
        "other extracts of the company were read in the light of this one, and may keep its dates and ends; "
        f"load the latest with --again: {some_of(files)}"
    ]


def _given_later(connection: Connection, ids: list[str], extract: Extract) -> Facts:
    """The stored facts that an extract of a later day gave. Each says whether that was `in_full`."""
    return facts_in(
        {
            name: registers.given_by_later_extracts(connection, loading.VERSIONED[name], ids, extract.day)
            for name in TABLES
        }
    )


def _company(
    company_id: str, stored: dict[str, Any], extract: Extract, directory: Directory, remarks: list[str]
) -> dict[str, Any]:
    """A company's row, with gaps filled from an extract and the register's own values updated."""
    row = {"company_id": company_id, "name": company_id, "krs": extract.krs} | stored
    if not stored:
        row["known_from"] = FROM_REGISTER
    for name in ("name", "legal_form", "nip", "voivodeship"):
        ours, theirs = row.get(name), extract.facts.get(name)
        if theirs is None or ours == theirs or (name == "nip" and ours is None and directory.holds(theirs)):
            continue
        is_gap = ours is None or (name == "name" and ours == company_id)
        # The white list's spelling of a name gives way too, unless it tells of proceedings.
        outdated = ours in extract.earlier[name] or (name == "name" and not proceedings_in(str(ours)))
        is_theirs = row.get("known_from") == FROM_REGISTER and outdated
        if is_gap or is_theirs:
            row[name] = theirs
        elif _differs(name, row, extract.facts):
            remarks.append(_kept(company_id, name, ours, theirs))
    return row | _industry(row, extract, remarks)


def _industry(row: Row, extract: Extract, remarks: list[str]) -> Row:
    """The columns that the register's PKD code changes."""
    if "pkd" not in extract.facts:
        return {}
    new = {name: extract.facts[name] for name in PKD_COLUMNS}
    if "pkd" not in row:
        return new
    ours, theirs = (row["pkd"], int(row["pkd_version"])), (new["pkd"], new["pkd_version"])
    is_registers = row.get("known_from") == FROM_REGISTER
    if ours == theirs:
        return {}
    # KRS does not mark the version, and may recode a company without a new entry.
    if not any(overlap(*ours, new["pkd"], version) for version in PKD_VERSIONS if version >= theirs[1]):
        if is_registers and ours[0] in extract.earlier["pkd"]:
            return new | {"sector": None}
        if ours[0] != theirs[0]:
            remarks.append(_kept(row["company_id"], "pkd", ours[0], theirs[0]))
    elif is_registers and ours[1] < theirs[1]:
        # A recoded company does what it did, so it keeps its old class and the model of its sector.
        sector = sector_of(*ours) if sector_of(*ours) != sector_of(*theirs) else None
        return new | {"pkd_2007": ours[0], "sector": row.get("sector", sector)}
    return {}


def _differs(name: str, ours: dict[str, Any], theirs: dict[str, Any]) -> bool:
    """Whether a user's value and the register's disagree.

    People shorten names and forms, so those count only by their meaning.
    """
    if name == "name":
        return proceedings_in(ours[name]) != proceedings_in(theirs[name])
    if name == "legal_form":
        return len(set(legal_forms(pd.Series([ours[name], theirs[name]])))) > 1
    return True


def _kept(company_id: str, name: str, ours: object, theirs: object) -> str:
    """The remark that the user's value is kept, though KRS gives another."""
    return message(
        "company {company_id}: KRS gives {name} as {theirs!r}; yours, {ours!r}, is kept",
        company_id=company_id,
        name=name,
        theirs=str(theirs),
        ours=str(ours),
    )


def _events(connection: Connection, new: Events, extract: Extract, remarks: list[str]) -> Events:
    """An extract's events fitted to the stored ones.

    The user's days are kept. The register corrects those that it gave itself.
    """
    stored = events_with_twins(
        connection, inputs.last_load(connection), Shard(ids=[new["company_id"].iloc[0]])
    )
    new = events_named(new, stored).drop_duplicates(KEYS["events"])
    history = registers.event_history(connection, set(stored["filed_under"])) if len(stored) else stored
    rows = []
    for row, old in _paired(new, stored, "events"):
        if old:
            own = history[
                (history[KEYS["events"][1:]] == [row[name] for name in KEYS["events"][1:]]).all(axis=1)
            ]
            row |= _opening(row, old, _gave(own, "date", old), remarks)
            row |= _ending(
                row, old, _gave(own, "ended", old) and _gave(own, "ended_on", old), extract, remarks
            )
        rows.append(row)
    return pd.DataFrame(rows, dtype=object)


def _gave(history: pd.DataFrame, name: str, stored: Row) -> bool:
    """Whether it was the register that first brought a stored value. Later versions only carry it on."""
    return bool(history.loc[history[name] == stored[name], "from_register"].head(1).any())


def _opening(new: Row, old: Row, is_registers: bool, remarks: list[str]) -> Row:
    """The days of an opening to store: the user's if they gave one, and else the earliest day known."""
    if is_registers or not old["date"]:
        return {"known": old["known"] if old["known"] and old["known"] < new["known"] else new["known"]}
    for name in ("date", "known"):
        if old[name] not in (None, new[name]):
            remarks.append(_kept(new["company_id"], f"{new['kind']} {name}", old[name], new[name]))
    # The user's event is known from its date, which a later entry must not put off.
    return {"date": old["date"], "known": old["known"]}


def _ending(new: Row, old: Row, is_registers: bool, extract: Extract, remarks: list[str]) -> Row:
    """The stored end of proceedings, where the extract may not change it; else nothing."""
    if not old["ended"]:
        return {}
    entered = max(old["ended_on"] or "", str(first_day(parse_quarter(old["ended"]))))
    if is_registers and _corrects(extract, old["ended_on"], entered, new["ended_on"]):
        return {}
    if not is_registers and new["ended"] not in (None, old["ended"]):
        remarks.append(_kept(new["company_id"], f"{new['kind']} ended", old["ended"], new["ended"]))
    fills_the_day = new["ended"] == old["ended"] and not old["ended_on"]
    return {"ended": old["ended"], "ended_on": new["ended_on"] if fills_the_day else old["ended_on"]}


def _signals(new: Signals, stored: Signals, extract: Extract) -> Signals:
    """An extract's signals fitted to the stored ones.

    Each current extract has a later last entry, which must not make old news fresh again.
    """
    rows = []
    for row, old in _paired(new, stored, "signals"):
        if old and row.get("known"):
            row["known"] = min(row["known"], old["known"])
        if old and old["ended"]:
            # An end that the user gave has no day of entry.
            entered = old["ended_known"]
            if not (entered and _corrects(extract, old["ended"], entered, row["ended"])):
                row |= {"ended": old["ended"], "ended_known": entered}
        rows.append(row)
    return pd.DataFrame(rows, columns=new.columns).astype(new.dtypes)


def _corrects(extract: Extract, old_end: str, entered: str, new_end: str | None) -> bool:
    """Whether an extract overrules the register's own end. An older one, loaded later, does not."""
    if new_end is None:
        return old_end in extract.earlier.get("ended", ())
    is_a_slip = entered > str(clock.today())
    return is_a_slip or entered <= str(extract.day)


def _paired(new: pd.DataFrame, stored: pd.DataFrame, kind: str) -> Iterator[tuple[Row, Row | None]]:
    """Each new row, with the stored one of its key."""
    key = itemgetter(*KEYS[kind])
    known = {key(row): row for row in as_rows(stored)}
    return ((row, known.get(key(row))) for row in as_rows(new))
