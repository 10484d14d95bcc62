"""Raises as alerts whatever differs between an assessment and what analysts were last told."""

from dataclasses import replace

import pandas as pd

from ews.alerts import signals, wording
from ews.alerts.retraction import retract
from ews.alerts.rules import COMPARED, find_crossings
from ews.alerts.watches import STATE_COLUMNS
from ews.core.alert_rules import AlertRule
from ews.core.frames import Crossings, Scores
from ews.core.language import Language
from ews.core.vocabulary import EVENT_KINDS, Status
from ews.scoring.levels import ranks_of
from ews.scoring.overrides import without_overrides
from ews.store import inputs, runs, withdrawal
from ews.store.alerts import raising
from ews.store.alerts.ledger import Ledger, read_entries, read_ledger, write_entries, write_ledger
from ews.store.database import Connection, Lock, hold
from ews.store.runs import Run

_LATENESS = {AlertRule.STATEMENT_OVERDUE: Status.LATE, AlertRule.STOPPED_FILING: Status.STOPPED_FILING}


def open_ledger(connection: Connection) -> Ledger | None:
    """Until something is told, the latest published quarter counts as told. None if there is none either."""
    hold(connection, Lock.PUBLICATION)
    head, published = read_ledger(connection), runs.published_runs(connection)
    if head is None and published:
        run = published[max(published)]
        head = Ledger(run.quarter, run.load_id, run.settings.pkd_version, opened_from=run.id)
        states = runs.read_result(connection, run.id, "watches")
        write_ledger(connection, head)
        write_entries(
            connection,
            _compared(connection, run, "scores"),
            states[~states["watch"].isin(EVENT_KINDS) & ~states["watch"].str.startswith(signals.WATCH)],
        )
    return head


def _compared(connection: Connection, run: Run, table: str) -> pd.DataFrame:
    return runs.read_result(connection, run.id, table, ("company_id", *COMPARED)).set_index("company_id")


def raise_alerts(connection: Connection, run: Run, summary: Scores, notify: bool) -> pd.DataFrame:
    """From the present, or from the latest quarter before it is published. Gives what was raised."""
    head = open_ledger(connection)
    scores = without_overrides(summary).set_index("company_id")
    moves = runs.read_result(connection, run.id, "latest_moves").set_index("company_id")["variable"]
    scores["main_change"] = moves.reindex(scores.index).fillna(scores["main_change"])
    before, states = read_entries(connection) if head else _first_entries(connection, run, scores)
    stored = before if head else None
    open_signals, restated = runs.read_result(connection, run.id, "open_signals"), []
    if head and len(withdrawn := withdrawal.withdrawn_between(connection, head.load_id, run.load_id)):
        told = raising.raised_since(connection, withdrawn)
        gone, before, states = retract(told, scores, open_signals, before, states)
        raising.withdraw_these(connection, run, gone["id"].tolist())
        restated = scores.index.intersection(gone["company_id"]).tolist()
    before = before.reindex(index=scores.index, columns=[*COMPARED, "earlier_threat"])
    has_filed = scores["statement_period"] > before["statement_period"].astype("str")
    before["earlier_threat"] = before["earlier_threat"].mask(has_filed).fillna(before["threat"])

    old_version, version = head and head.pkd_version, run.settings.pkd_version
    switched = old_version not in (None, version)
    if switched:
        states = states[states["watch"] != "class"]
    groups_before = (switched or head.opened_from is not None) if head else not run.is_present
    found = find_crossings(
        scores,
        before,
        states,
        run.settings,
        run.moment,
        groups_before,
        open_signals,
        restated,
    )
    old = _is_old(connection, found.crossings, head, run, before, has_filed)
    news = found.crossings[~old]
    if old_version and version and switched and AlertRule.PKD_SWITCH not in run.settings.alert_rules.off:
        news = pd.concat([news, _switch(run.quarter, old_version, version)])

    opened = found.crossings["rule"] == AlertRule.PROCEEDINGS_OPENED
    raising.record_old_news(connection, run, found.crossings[old & opened])
    raising.withdraw(connection, run, found.revoked)
    raising.close_overdue(connection, found.filed.tolist())
    raising.raise_news(connection, run, news, notify)
    entries = scores[list(COMPARED)].assign(earlier_threat=before["earlier_threat"].fillna(scores["threat"]))
    write_entries(connection, entries, found.states, stored)
    head = Ledger(run.quarter, run.load_id, version)
    write_ledger(
        connection, replace(head, as_of=run.as_of, revision=run.revision) if run.is_present else head
    )
    return news


def _first_entries(connection: Connection, run: Run, scores: Scores) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Nobody was told anything yet, so a first update reports all that is serious, however old."""
    before = _compared(connection, run, "baselines").reindex(scores.index)
    if run.is_present:
        then, now = (ranks_of(frame["level"]) for frame in (before, scores))
        before = before[then < now]
    return before, pd.DataFrame(columns=STATE_COLUMNS)


def _is_old(
    connection: Connection,
    crossings: Crossings,
    head: Ledger | None,
    run: Run,
    before: pd.DataFrame,
    has_filed: pd.Series,
) -> pd.Series:
    """What the ledger's first quarter already showed, or would have shown under today's rules."""
    ids, opened = crossings["company_id"], crossings["rule"] == AlertRule.PROCEEDINGS_OPENED
    if head is None:
        return opened & (crossings["quarter"] < run.quarter) & (not run.is_present)
    if head.opened_from is None:
        return opened & False
    with_events = inputs.changed_events(connection, head.load_id, run.load_id)
    old = opened & (crossings["quarter"] <= head.quarter) & ~ids.isin(with_events)
    start = runs.get_run(connection, head.opened_from)
    if not run.is_present and start.has_calendar:
        return old
    restated = inputs.changed_companies(connection, head.load_id, run.load_id).dropna().index
    with_news = restated.union(has_filed.index[has_filed]).union(before.index[before["level"].isna()])
    scored = ~opened & ~crossings["rule"].isin([*_LATENESS, AlertRule.SIGNAL, AlertRule.OVERRIDE_ENDED])
    fresh = scored & ids.isin(with_news)
    old |= scored & ~fresh & (crossings["grouping"].isna() | (not fresh.any()))
    if not start.has_calendar:
        for rule, status in _LATENESS.items():
            shown = ids.isin(before.index[before["status"] == status])
            old |= (crossings["rule"] == rule) & (shown | crossings["stale"])
    return old


def _switch(quarter: str, old: int, new: int) -> pd.DataFrame:
    about = {"quarter": quarter, "company_id": "all", "grouping": "all", "rule": str(AlertRule.PKD_SWITCH)}
    english, polish = (wording.pkd_switch(old, new, say) for say in (Language.EN, Language.PL))
    return pd.DataFrame([about | {"message": english, "message_pl": polish}])
