"""Small, quick questions about a published run, for pages and summaries."""

from dataclasses import dataclass

import pandas as pd
from sqlalchemy import ColumnElement, Connection, Table, and_, exists, func, or_, select

from ews.store.bulk import read_frame
from ews.store.results import select_published
from ews.store.runs import Run
from ews.store.tables.alerts import alerts
from ews.store.tables.inputs import companies, industries
from ews.store.tables.outlook import forecasts
from ews.store.tables.runs import models, runs
from ews.store.tables.scores import ratios, scores
from ews.vocabulary import GENERATED_PREFIX, PKD_GROUPINGS, AlertRule

SORT_ORDERS = {
    "threat": scores.c.threat.desc().nulls_last(),
    "ahead": scores.c.threat_ahead.desc().nulls_last(),
    "assets": scores.c.total_assets.desc().nulls_last(),
    "name": func.lower(scores.c.name),
}
GROUP_COLUMNS = {"sector": scores.c.sector, **{name: scores.c[f"pkd_{name}"] for name in PKD_GROUPINGS}}
_POLISH_LETTERS = "ąćęłńóśźżĄĆĘŁŃÓŚŹŻ", "acelnoszzacelnoszz"


@dataclass(frozen=True)
class Selection:
    """Which companies of a run to list. Whatever is left out does not narrow it."""

    statuses: tuple[str, ...] = ()
    level: str | None = None
    group: tuple[str, str] | None = None  # a grouping and a code
    search: str = ""
    risen: bool = False

    def conditions(self, run: Run) -> list[ColumnElement[bool]]:
        conditions = [scores.c.run_id == run.id]
        if self.statuses:
            conditions.append(scores.c.status.in_(self.statuses))
        if self.level:
            conditions.append(scores.c.level == self.level)
        if self.group:
            conditions.append(GROUP_COLUMNS[self.group[0]] == self.group[1])
        if self.search:
            found = (
                func.strpos(_folded(column), _folded(self.search)) > 0
                for column in scores.c["name", "company_id"]
            )
            conditions.append(or_(*found))
        if self.risen:
            rise = and_(alerts.c.quarter == run.quarter, alerts.c.rule == AlertRule.LEVEL_RISE.value)
            conditions.append(
                exists().where(
                    rise, alerts.c.company_id == scores.c.company_id, alerts.c.withdrawn_by.is_(None)
                )
            )
        return conditions


def _folded(text: ColumnElement[str] | str) -> ColumnElement[str]:
    return func.lower(func.translate(text, *_POLISH_LETTERS))


def count_companies(connection: Connection, run: Run, selection: Selection) -> int:
    return connection.execute(
        select(func.count()).select_from(scores).where(*selection.conditions(run))
    ).scalar_one()


def list_companies(
    connection: Connection, run: Run, selection: Selection, limit: int, offset: int = 0, sort: str = "threat"
) -> pd.DataFrame:
    query = select(scores).where(*selection.conditions(run)).order_by(SORT_ORDERS[sort], scores.c.company_id)
    return read_frame(connection, query.limit(limit).offset(offset))


def count_by(
    connection: Connection, run: Run, column: str, selection: Selection = Selection()
) -> dict[str, int]:
    """Companies for each value of a column of scores."""
    value = scores.c[column]
    query = select(value, func.count()).where(*selection.conditions(run), value.is_not(None)).group_by(value)
    return dict(connection.execute(query.order_by(value)).all())


def _company_history(connection: Connection, table: Table, company_id: str, until: str) -> pd.DataFrame:
    query = select_published(table, None, runs.c.quarter, table)
    return read_frame(connection, query.where(runs.c.quarter <= until, table.c.company_id == company_id))


def company_scores(connection: Connection, company_id: str, until: str) -> pd.DataFrame:
    return _company_history(connection, scores, company_id, until)


def company_ratios(connection: Connection, company_id: str, until: str) -> pd.DataFrame:
    return _company_history(connection, ratios, company_id, until)


def company_forecasts(connection: Connection, run: Run, company_id: str) -> pd.DataFrame:
    query = select(forecasts).where(forecasts.c.run_id == run.id, forecasts.c.company_id == company_id)
    return read_frame(connection, query).set_index("variable")


def industry_name(connection: Connection, run: Run, code: str) -> str | None:
    this_code = industries.c.version == run.settings.pkd_version, industries.c.code == code
    return connection.scalar(select(industries.c.name).where(*this_code))


def model_names(connection: Connection, run: Run) -> list[str]:
    used = models.c.digest.in_((run.firth_model, run.lstm_model))
    return list(connection.scalars(select(models.c.name).where(used).order_by(models.c.kind)))


def holds_generated_data(connection: Connection) -> bool:
    return connection.execute(
        select(exists().where(companies.c.company_id.startswith(GENERATED_PREFIX)))
    ).scalar_one()
