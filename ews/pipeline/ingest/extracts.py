"""Fits a KRS extract to what is stored. It fills gaps, and replaces only what the register itself gave."""

from typing import Any

import pandas as pd

from ews.core.legal_forms import legal_forms, proceedings_in
from ews.core.messages import message
from ews.intake.checks.identity import Directory
from ews.intake.checks.sameness import events_named
from ews.intake.layouts import FROM_REGISTER, KEYS, PKD_COLUMNS
from ews.intake.registers.extract import Extract
from ews.store import inputs, signals
from ews.store.database import Connection
from ews.store.shards import Shard
from ews.store.twins import events_with_twins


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
    if "events" in frames:
        own_events = events_with_twins(connection, inputs.last_load(connection), Shard(ids=ids[:1]))
        events = events_named(frames["events"], own_events).drop_duplicates(KEYS["events"])
        events = _filled(events, own_events, "events", ("date", "known", "ended"), remarks)
        frames["events"] = _filled(events, own_events, "events", ("ended_on",), [])
    # An older extract, loaded later, must not reopen what a newer one ended.
    frames["signals"] = _filled(
        frames["signals"],
        signals.current_signals(connection, ids[:1]),
        "signals",
        ("ended", "ended_known"),
        [],
    )
    return {"companies": pd.DataFrame(companies).reindex(columns=["company_id", *stored]), **frames}, remarks


def _company(
    company_id: str, stored: dict[str, Any], extract: Extract, directory: Directory, remarks: list[str]
) -> dict[str, Any]:
    row = {"company_id": company_id, "name": company_id, "krs": extract.krs} | stored
    if not stored:
        row["known_from"] = FROM_REGISTER
    for name in ("name", "legal_form", "nip", "pkd"):
        ours, theirs = row.get(name), extract.facts.get(name)
        if theirs is None or ours == theirs or (name == "nip" and ours is None and directory.holds(theirs)):
            continue
        is_gap = ours is None or (name == "name" and ours == company_id)
        # The white list's spelling of a name gives way too, unless it tells of proceedings.
        outdated = ours in extract.earlier[name] or (name == "name" and not proceedings_in(str(ours)))
        is_theirs = row.get("known_from") == FROM_REGISTER and outdated
        if is_gap or is_theirs:
            row |= {column: extract.facts[column] for column in (PKD_COLUMNS if name == "pkd" else (name,))}
        elif _differs(name, row, extract.facts):
            remarks.append(_kept(company_id, name, ours, theirs))
    return row


def _differs(name: str, ours: dict[str, Any], theirs: dict[str, Any]) -> bool:
    """People shorten names and forms, so those count only by their meaning."""
    if name == "name":
        return proceedings_in(ours[name]) != proceedings_in(theirs[name])
    if name == "legal_form":
        return len(set(legal_forms(pd.Series([ours[name], theirs[name]])))) > 1
    if name == "pkd":
        return ours[name] != theirs.get(f"pkd_{ours['pkd_version']}")
    return True


def _kept(company_id: str, name: str, ours: object, theirs: object) -> str:
    return message(
        "company {company_id}: KRS gives {name} as {theirs!r}; yours, {ours!r}, is kept",
        company_id=company_id,
        name=name,
        theirs=str(theirs),
        ours=str(ours),
    )


def _filled(
    new: pd.DataFrame, stored: pd.DataFrame, kind: str, kept: tuple[str, ...], remarks: list[str]
) -> pd.DataFrame:
    new = new.set_index(KEYS[kind])
    old = stored.dropna(subset="source").set_index(KEYS[kind]).reindex(new.index).astype(object)
    for name in kept:
        for key in new.index[old[name].notna() & new[name].notna() & (old[name] != new[name])]:
            remarks.append(_kept(key[0], f"{key[2]} {name}", old.at[key, name], new.at[key, name]))
        # The user's event is known from its date, which a later entry must not put off.
        is_theirs = old[name].notna() | (old["date"].notna() if name == "known" else False)
        new[name] = new[name].mask(is_theirs, old[name])
    return new.reset_index()
