"""Financial statements: amounts in thousands, costs positive, and flows over known months."""

import numpy as np
import pandas as pd

from ews.core.messages import message
from ews.intake.checks import arithmetic, quality
from ews.intake.kinds.companies import read_facts, read_identity
from ews.intake.layouts import AMOUNTS, FLOWS, IDENTITY, LOSSES
from ews.intake.tables.remarks import is_consolidated
from ews.intake.tables.synonyms import FILED_AS_WORDS
from ews.intake.values import cells
from ews.intake.values.columns import Columns
from ews.intake.values.flow_months import read_months
from ews.intake.values.monthly import in_quarters
from ews.intake.values.spans import days_of_publication, read_ends
from ews.intake.values.units import amounts_in_thousands, currencies


def read_statements(columns: Columns) -> pd.DataFrame:
    """Parses a table of statements: whose each is, its period, its amounts and what describes it."""
    ends = read_ends(columns)
    names = [name for name in AMOUNTS if name in columns]
    amounts = amounts_in_thousands(columns, names)
    arithmetic.make_costs_positive(amounts, columns)
    _subtract_losses(amounts, ends["period"], columns)
    _check_assets_by_funding(amounts, columns)
    _add_minorities(amounts)
    arithmetic.confirm_lines(amounts, columns)
    statements = pd.concat([read_identity(columns), ends[["period"]], amounts], axis=1)
    _refuse_row_numbers_as_ids(statements, columns)
    months = read_months(columns, ends, statements)
    if any(name in columns for name in ("months", "period_start", *FLOWS)):
        statements["months"] = months
    details = {
        "published": days_of_publication(columns, ends["end"]),
        "currency": currencies(columns, names),
        "filed_as": _filed_as(columns),
    }
    if "going_concern" in columns:
        answers = cells.one_of({name: f"^{name}$" for name in ("assured", "doubted")})
        details["going_concern"] = columns.parse("going_concern", answers)
    statements = statements.assign(**{name: said for name, said in details.items() if said is not None})
    return in_quarters(statements.join(read_facts(columns)), ends, columns)


def _filed_as(columns: Columns) -> pd.Series | None:
    """Whether each statement is consolidated or a comparative, by a column or else by its own titles."""
    if "filed_as" in columns:
        return columns.parse("filed_as", cells.one_of(FILED_AS_WORDS)).replace("", None)
    if is_consolidated(" ".join(columns.records.captions)):
        columns.say(message("consolidated figures"), unusual=True)
        return pd.Series("consolidated", columns.texts.index)
    return None


def _add_minorities(amounts: pd.DataFrame) -> None:
    """Makes one item, equity, of the parent's equity and minority interests.

    A group's equity includes them. A line called equity leaves them out if the balance sheet says so.
    """
    has_minorities = "minority_interests" in amounts
    minorities = amounts.pop("minority_interests").fillna(0) if has_minorities else 0
    if has_minorities and {"equity", "total_assets"} <= set(amounts):
        rest = amounts["total_assets"] - arithmetic.liabilities_in(amounts) - amounts["equity"]
        are_left_out = (rest - minorities).abs() <= np.minimum(quality.ROUNDING, 0.1 * abs(minorities))
        amounts["equity"] = amounts["equity"].mask(are_left_out, amounts["equity"] + minorities)
    if "parent_equity" in amounts:
        whole = amounts.pop("parent_equity") + minorities
        amounts["equity"] = amounts.get("equity", whole).fillna(whole)


def _refuse_row_numbers_as_ids(statements: pd.DataFrame, columns: Columns) -> None:
    """Refuses a table whose ids never repeat while its KRS or NIP do: those ids number its rows."""
    numbers = statements.columns.intersection(["krs", "nip"])
    repeats = any(statements[name].dropna().duplicated().any() for name in numbers)
    if repeats and "company_id" in statements and statements["company_id"].is_unique:
        cause = message(
            "each row has another id, but KRS or NIP repeat; if it numbers rows, ignore it with --mapping"
        )
        columns.problems.add(cause, columns.place._replace(column=columns.records.labels.get("company_id")))


def _subtract_losses(amounts: pd.DataFrame, periods: pd.Series, columns: Columns) -> None:
    """Makes one item of a line for a profit and another for a loss, whichever sign the loss is given."""
    for name in amounts.columns.intersection(LOSSES):
        written = amounts.pop(name)
        is_printed_alone = LOSSES[name] not in amounts and _is_one_printed_report(columns)
        # A report names the line after its latest year, and gives a profit before it the other sign.
        if is_printed_alone and (written > 0).any() and (written < 0).any():
            latest = written[periods.loc[written.dropna().index].sort_values().index[-1]]
            amounts[LOSSES[name]] = written if latest < 0 else 0.0 - written
            continue
        loss, profit = written.abs(), amounts.get(LOSSES[name], pd.Series(np.nan, amounts.index))
        both = (loss > 0) & (profit.abs() > 0) & (profit != -loss)
        columns.problems.reject_where(both, name, message("there is both a profit and a loss"))
        amounts[LOSSES[name]] = profit.mask(loss > 0, -loss)


def _is_one_printed_report(columns: Columns) -> bool:
    """Whether the table is of one company, with its lines gathered under headings of periods."""
    ids = columns.texts[columns.texts.columns.intersection(IDENTITY)]
    return columns.records.headings is not None and bool((ids.nunique() <= 1).all())


def _check_assets_by_funding(amounts: pd.DataFrame, columns: Columns) -> None:
    """Checks total assets against the total of equity and liabilities, or fills them from it.

    That total is not stored.
    """
    if "total_funding" not in amounts:
        return
    funding = amounts.pop("total_funding")
    amounts["total_assets"] = amounts.get("total_assets", funding).fillna(funding)
    differing = funding.index[quality.differs(funding, amounts["total_assets"])]
    columns.failed_sums += len(differing)
    if len(differing):
        cause = message("the balance sheet does not balance: its two totals differ here")
        if len(differing) > 1:
            cause += message(", and in {count:,} more statements", count=len(differing) - 1)
        columns.problems.warn(cause, columns.problems.place(differing[0], "total_funding"))
