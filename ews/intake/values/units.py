"""Settles the unit of each amount, from the flag, the titles, the column names and a unit column."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from ews.core.messages import joined, message
from ews.intake.options import Unit
from ews.intake.problems import Doubt
from ews.intake.tables.captions import mentions_currency, names_currency, stated_currencies, stated_units
from ews.intake.values import cells
from ews.intake.values.columns import Columns

MOST_TRIED = 1000
SHARE_WITH_GROSZE = 0.3
LEAST_IN_ONES = 1000


def amounts_in_thousands(columns: Columns, names: Sequence[str], default: Unit | None = None) -> pd.DataFrame:
    """Parses these columns of amounts into thousands, and notes how their unit was settled.

    `default` is the unit where nothing says; without it, thousands are assumed.
    """
    units = {name: unit or default for name, unit in _units(columns, names).items()}
    row_units = columns.parse("unit", cells.unit).dropna() if "unit" in columns else pd.Series()
    amounts = {name: _in_thousands(columns, name, units[name], row_units) for name in names}
    own_rows = len(row_units) == len(columns.texts) > 0
    if (flag := columns.options.unit) and names and own_rows and (row_units != flag).any():
        columns.problems.overrule("unit", message("each row gives its own unit"))
    elif names:
        columns.problems.applied.add("unit")
    if None in units.values() and not own_rows:
        columns.assume(message("amounts in {said:s}", said=Unit.THOUSANDS), "unit")
        _doubt_thousands(columns, {name: amounts[name] for name in names if units[name] is None})
    if names:
        is_unusual = bool(set(units.values()) - {None, Unit.THOUSANDS})
        how = _in_words(units) if row_units.empty else message("amounts in each row's own unit")
        columns.say(how, is_unusual)
    return pd.DataFrame(amounts, index=columns.texts.index)


def _in_thousands(columns: Columns, name: str, unit: Unit | None, row_units: pd.Series) -> pd.Series:
    """Parses one column of amounts: in a row's own unit where it has one, and else in `unit`."""
    if row_units.empty:
        return columns.amounts(name, unit)
    rest = columns.amounts(name, unit, columns.texts.index.difference(row_units.index))
    own = (columns.amounts(name, Unit(each), rows.index) for each, rows in row_units.groupby(row_units))
    return pd.concat([rest, *own])


def _in_words(units: dict[str, Unit | None]) -> str:
    """The columns' units, as the account tells them."""
    words = (message(unit) if unit else message("thousands (the default)") for unit in units.values())
    return message("amounts in {said:s}", said=joined(message(" and "), dict.fromkeys(words)))


def _doubt_thousands(columns: Columns, amounts: dict[str, pd.Series]) -> None:
    """Raises a doubt about amounts with two decimals and no unit.

    Those are usually grosze, and the default would read every amount 1,000 times too high.
    """
    values = np.concatenate([each.head(MOST_TRIED).to_numpy(float) for each in amounts.values()])
    values = abs(values[np.isfinite(values) & (values != 0)])
    has_two = np.isclose(values, values.round(2), rtol=0, atol=1e-6) & (abs(values - values.round(1)) > 1e-6)
    is_written = any(
        columns.texts[name].head(MOST_TRIED).str.contains(r"[0-9][.,]00\b").all() for name in amounts
    )
    if len(values) and (has_two.mean() >= SHARE_WITH_GROSZE or is_written) and values.max() >= LEAST_IN_ONES:
        cause = message(
            "the amounts have two decimals, like złoty and grosze, but no unit is stated, so they are "
            "read as THOUSANDS; if they are złoty, load the file with --unit ones"
        )
        columns.problems.doubts.append(Doubt(columns.place.locate("", cause)))


def _units(columns: Columns, names: Sequence[str]) -> dict[str, Unit | None]:
    """The unit of each of these amounts, by its label, the flag, the titles or the vendor. Else None."""
    records, flag = columns.records, columns.options.unit
    try:
        own, titled = _stated_units(columns, names)
    except ValueError as error:
        raise columns.problems.refuse(str(error), columns.place) from None
    if "unit" in columns and (columns.texts["unit"] != "").all():
        return dict.fromkeys(names, flag or Unit.THOUSANDS)
    if flag is None and not titled:
        # "(zł)" alone may only be naming the currency, so anything firmer outranks it.
        own = {name: Unit.ONES for name in names if names_currency(records.labels.get(name, name))} | own
        if not own and any(map(names_currency, [*records.captions, *records.shared])):
            titled = {Unit.ONES}
    rest = [name for name in names if name not in own]
    stated = titled if titled and rest else set(own.values())
    _check_stated_units(columns, stated, rest)
    return {name: own.get(name) or flag or next(iter(stated), records.usual_unit) for name in names}


def _stated_units(columns: Columns, names: Sequence[str]) -> tuple[dict[str, Unit], set[Unit]]:
    """The units that these amounts' own labels give, and those of the table's titles or else its file's."""
    records = columns.records
    titled = stated_units(records.captions)
    # A vendor names the scale with the currency, on each sheet that has one.
    is_vendors_own = records.usual_unit and any(map(mentions_currency, records.captions))
    shared = set() if titled or is_vendors_own else stated_units(records.shared)
    of_labels = {name: stated_units([records.labels.get(name, name)]) for name in names}
    own = {name: units.pop() for name, units in of_labels.items() if len(units) == 1}
    # What the workbook says elsewhere gives way to a flag, where it says several things.
    if own or (columns.options.unit and len(shared) > 1):
        return own, titled
    return own, titled | shared


def _check_stated_units(columns: Columns, stated: set[Unit], rest: list[str]) -> None:
    """Refuses a flag that the file contradicts, or several units for the `rest`, whose labels name none."""
    records, flag = columns.records, columns.options.unit
    if flag and len(stated) == 1 and flag not in stated:
        cause = message(
            "the file says {stated}, but --unit says {flag}; drop the flag, or correct the file",
            stated=next(iter(stated)),
            flag=flag,
        )
        raise columns.problems.refuse(cause, columns.place)
    if flag or not rest:
        return
    if len(stated) > 1:
        cause = message(
            "the file speaks of both {names}; give the unit of {rest} with --unit",
            names=" and ".join(sorted(stated)),
            rest=rest[0],
        )
        raise columns.problems.refuse(cause, columns.place)
    if not stated and not records.usual_unit and any(map(mentions_currency, records.captions)):
        columns.problems.warn(
            message("the title names a currency but no scale; read as thousands (--unit)"), columns.place
        )


def currencies(columns: Columns, names: Sequence[str]) -> pd.Series | None:
    """Each record's currency: by a column, the labels, the titles, the flag or else its amounts' cells.

    None if none speaks.
    """
    records, found = columns.records, columns.parse("currency", cells.currency).astype("str")
    if "unit" in columns:
        of_units = {
            text: said.pop() for text in columns.texts["unit"].unique() if (said := stated_currencies([text]))
        }
        found = found.fillna(columns.texts["unit"].map(of_units).astype("str"))
    if len(found) and found.notna().all():
        return found
    labelled = stated_currencies(records.labels.get(name, "") for name in names)
    said = labelled or stated_currencies(records.captions) or stated_currencies(records.shared)
    flag = columns.options.currency
    if len(labelled) > 1 or (len(said) > 1 and flag not in said):
        cause = message(
            "the amounts may be in {names}; give one currency to a table, or settle it with --currency",
            names=" / ".join(sorted(said)),
        )
        raise columns.problems.refuse(cause, columns.place)
    rest = said.pop() if len(said) == 1 else flag
    if rest:
        return found.fillna(rest)
    if any(columns.cell_currencies[name] for name in names):
        found = found.fillna(_named_in_cells(columns, names, found.index[found.isna()]))
    return found if found.notna().any() else None


def _named_in_cells(columns: Columns, names: Sequence[str], records: pd.Index) -> pd.Series:
    """The currency that each of these records writes beside its amounts. One with several is rejected."""
    pairs = [pair for name in names for pair in columns.cell_currencies[name].items()]
    named = pd.DataFrame(pairs, columns=["record", "code"])
    codes = named[named["record"].isin(records)].groupby("record")["code"]
    cause = message("its amounts are in several currencies; write them in one")
    columns.problems.reject_where(codes.nunique() > 1, None, cause)
    return codes.first().astype("str")
