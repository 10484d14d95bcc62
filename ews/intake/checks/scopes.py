"""Settles whether a table that does not say so is a group's, from what the file says of its company."""

from collections.abc import Sequence

import pandas as pd

from ews.core.messages import message
from ews.intake.checks.main_statements import Statement
from ews.intake.checks.quality import differs
from ews.intake.layouts import STATEMENT_PARTS
from ews.intake.tables.book import Cover
from ews.intake.tables.remarks import is_consolidated
from ews.intake.values.equity import company_of

_SAME_FIGURE = ["company", "period", "currency", "item", "months"]


def mark_consolidated(statements: list[Statement], covers: Sequence[Cover]) -> None:
    """Marks the unmarked tables of each company for which the file has only a group's figures.

    A plain income statement beside "Bilans skonsolidowany" is the rest of the same report.
    """
    unmarked = [each for each in statements if not _states_its_scope(each)]
    marked = [each for each in statements if each not in unmarked and not each.is_side]
    scoped = [cover for cover in covers if is_consolidated(" ".join(cover.lines)) is not None]
    if not unmarked or not (marked or scoped):
        return
    groups, standalone = set[str](), set[str]()
    companies = {company for each in statements for company in each.keys["company"].unique()}
    for cover in scoped:
        said = groups if is_consolidated(" ".join(cover.lines)) else standalone
        said.update(companies & cover.ids or companies)
    for table in marked:
        groups.update(table.keys.loc[table.keys["of_group"], "company"])
        standalone.update(table.keys.loc[~table.keys["of_group"], "company"])
    for table in unmarked:
        standalone.update(_with_other_figures(table, marked))
    for table in unmarked:
        _mark(table, groups - standalone)


def _states_its_scope(statement: Statement) -> bool:
    """Whether a column or a title of its own calls it consolidated or standalone."""
    table = statement.table
    return "filed_as" in table.rows or is_consolidated(" ".join(table.columns.records.captions)) is not None


def _with_other_figures(unmarked: Statement, marked: list[Statement]) -> set[str]:
    """The companies whose statements a table gives in full, and mostly otherwise than the marked tables do.

    So a plain "Bilans" beside "Bilans skonsolidowany" is the company's own.
    """
    alike = [each for each in marked if each.keys["company"].isin(unmarked.keys["company"]).any()]
    if not alike:
        return set()
    shared = pd.concat([_figures_of_both(unmarked, each) for each in alike], ignore_index=True)
    differing = differs(shared["value"], shared["value_marked"]).groupby(shared["company"]).mean()
    return set(differing.index[differing > 0.5])


def _figures_of_both(unmarked: Statement, marked: Statement) -> pd.DataFrame:
    """The two tables' figures side by side, for the statements that the first does not merely quote.

    Only the marked table's latest period counts, since its comparatives may be restated.
    """
    parts = [items for items in STATEMENT_PARTS.values() if not unmarked.only_quotes(marked, items)]
    cells = marked.cells[marked.cells["item"].isin([item for items in parts for item in items])]
    latest = cells[cells["period"] == cells.groupby("company")["period"].transform("max")]
    return unmarked.cells.merge(latest, on=_SAME_FIGURE, suffixes=("", "_marked"))


def _mark(statement: Statement, groups: set[str]) -> None:
    """Marks the table's statements of these companies as consolidated."""
    table = statement.table
    is_group = company_of(table.rows).isin(groups)
    if is_group.any():
        table.rows["filed_as"] = pd.Series("consolidated", table.rows.index).where(is_group)
        table.columns.say(message("consolidated figures"), unusual=True)
