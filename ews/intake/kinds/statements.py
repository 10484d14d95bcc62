"""Financial statements: amounts in thousands, costs positive, and flows over known months."""

import numpy as np
import pandas as pd

from ews.core.items import COSTS
from ews.core.messages import message
from ews.intake.checks import quality
from ews.intake.kinds.companies import read_facts, read_identity
from ews.intake.layouts import AMOUNTS, FLOWS, IDENTITY, LOSSES
from ews.intake.options import CostSign
from ews.intake.tables.remarks import is_consolidated
from ews.intake.tables.synonyms import FILED_AS_WORDS
from ews.intake.values import cells
from ews.intake.values.columns import Columns
from ews.intake.values.dates import day
from ews.intake.values.spans import read_spans
from ews.intake.values.units import amounts_in_thousands, currencies

# Real costs are sometimes negative, when a provision is reversed; nine in ten is a convention.
NEGATIVE_BY_CONVENTION = 0.9
SHARE_THAT_PROVES = 0.8


def read_statements(columns: Columns) -> pd.DataFrame:
    spans = read_spans(columns)
    names = [name for name in AMOUNTS if name in columns]
    amounts = amounts_in_thousands(columns, names)
    _add_minorities(amounts)
    _make_costs_positive(amounts, columns)
    _subtract_losses(amounts, columns)
    statements = pd.concat(
        [read_identity(columns), spans[["period"]], _with_assets(amounts, columns)], axis=1
    )
    _refuse_row_numbers_as_ids(statements, columns)
    if any(name in columns for name in ("months", "period_start", *FLOWS)):
        statements["months"] = spans["months"]
    if "published" in columns:
        statements["published"] = columns.dated("published", day)
    if (currency := currencies(columns, names)) is not None:
        statements["currency"] = currency
    if (filed_as := _filed_as(columns)) is not None:
        statements["filed_as"] = filed_as
    if "going_concern" in columns:
        answers = cells.one_of({name: f"^{name}$" for name in ("assured", "doubted")})
        statements["going_concern"] = columns.parse("going_concern", answers)
    if any(item in columns for item in FLOWS) and spans["assumed"].any():
        _refuse_unlikely_defaults(statements.join(spans[["assumed", "dated"]]), columns)
    return statements.join(read_facts(columns))


def _filed_as(columns: Columns) -> pd.Series | None:
    """From a column, or else from what the table's titles or the workbook's call it."""
    records = columns.records
    if "filed_as" in columns:
        return columns.parse("filed_as", cells.one_of(FILED_AS_WORDS)).replace("", None)
    own = {"QC": True, "YC": True}.get(records.sheet or "", is_consolidated(" ".join(records.captions)))
    if own or (
        own is None and records.sheet not in ("QS", "YS") and is_consolidated(" ".join(records.shared))
    ):
        columns.say(message("consolidated figures"), unusual=True)
        return pd.Series("consolidated", columns.texts.index)
    return None


def _add_minorities(amounts: pd.DataFrame) -> None:
    """A group's equity includes them."""
    minorities = amounts.pop("minority_interests").fillna(0) if "minority_interests" in amounts else 0
    if "parent_equity" in amounts:
        whole = amounts.pop("parent_equity") + minorities
        amounts["equity"] = amounts.get("equity", whole).fillna(whole)


def _refuse_row_numbers_as_ids(statements: pd.DataFrame, columns: Columns) -> None:
    numbers = statements.columns.intersection(["krs", "nip"])
    repeats = any(statements[name].dropna().duplicated().any() for name in numbers)
    if repeats and "company_id" in statements and statements["company_id"].is_unique:
        cause = message(
            "each row has another id, but KRS or NIP repeat; if it numbers rows, ignore it with --mapping"
        )
        columns.problems.add(cause, columns.place._replace(column=columns.records.labels.get("company_id")))


def _make_costs_positive(amounts: pd.DataFrame, columns: Columns) -> None:
    stated, turned = columns.options.costs, []
    for name in amounts.columns.intersection(COSTS):
        negative, known = (amounts[name] < 0).sum(), (amounts[name].abs() > 0).sum()
        if stated == CostSign.NEGATIVE or (not stated and negative >= max(NEGATIVE_BY_CONVENTION * known, 1)):
            amounts[name] = 0.0 - amounts[name]
            turned.append(name)
    if turned and not stated:
        cause = message(
            "{names}: negative, so the sign is turned; --costs positive keeps it", names=", ".join(turned)
        )
        columns.problems.warn(cause, columns.place)


def _subtract_losses(amounts: pd.DataFrame, columns: Columns) -> None:
    for name in amounts.columns.intersection(LOSSES):
        loss, profit = amounts.pop(name).abs(), amounts.get(LOSSES[name], pd.Series(np.nan, amounts.index))
        both = (loss > 0) & (profit.abs() > 0) & (profit != -loss)
        columns.problems.reject_where(both, name, message("there is both a profit and a loss"))
        amounts[LOSSES[name]] = profit.mask(loss > 0, -loss)


def _with_assets(amounts: pd.DataFrame, columns: Columns) -> pd.DataFrame:
    """The total of equity and liabilities is not stored: it checks total assets, or stands in for them."""
    if "total_funding" not in amounts:
        return amounts
    funding = amounts.pop("total_funding")
    amounts["total_assets"] = amounts.get("total_assets", funding).fillna(funding)
    differing = funding.index[quality.differs(funding, amounts["total_assets"])]
    if len(differing):
        cause = message(
            "its two totals differ here, and in {count:,} more statements", count=len(differing) - 1
        )
        place = columns.problems.place(differing[0], "total_funding")
        columns.problems.warn(message("the balance sheet does not balance: {cause}", cause=cause), place)
    return amounts


def _refuse_unlikely_defaults(statements: pd.DataFrame, columns: Columns) -> None:
    """Where a whole file speaks against the default, loading it would misread every row."""
    identity = next(name for name in IDENTITY if name in statements)
    sound = columns.problems.sound(statements[statements["assumed"]])
    series = quality.in_order(
        sound.assign(company_id=sound[identity])
        .dropna(subset="company_id")
        .drop_duplicates(["company_id", "period"])
    )
    gaps = series["gap"].dropna()
    if (
        len(gaps)
        and (gaps % 4 == 0).all()
        and (gaps > 0).any()
        and series["dated"].all()
        and (series["months"] == 3).all()
    ):
        columns.problems.add(
            message(
                "the statements are a year apart, and nothing says what their flows cover; settle it "
                "with --flows year, ytd or quarter"
            ),
            columns.place,
        )
    if "revenue" not in series:
        return
    ends, proven = quality.cumulative_years(series)
    wrong = ends & (series["months"] != 12)
    years = (series["revenue"].gt(0).groupby(series["company"]).sum() // 4).sum()
    if (wrong & proven).any() and wrong.sum() >= max(2, SHARE_THAT_PROVES * years):
        month = 3 * int(series.loc[wrong, "period"].str[-1].mode()[0])
        flags = "--flows ytd" + f" --fiscal-year-end {month}" * (month != 12)
        other = "--flows quarter" if (series["months"] == 3).all() else "--fiscal-year-end 12"
        columns.problems.add(
            message(
                "revenue looks cumulative: it rises for four quarters, then starts again; settle it "
                "with {flags}, or with {other} if it is not",
                flags=flags,
                other=other,
            ),
            columns.place,
        )
