"""Stores a file of national figures, and keeps their forecasts in step."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from ews.core.errors import EwsError
from ews.core.messages import message
from ews.intake.problems import Problems
from ews.national.checks import unit_slips
from ews.national.measures import KEY, YEARLY
from ews.national.reading import NationalFile
from ews.national.series import under_one_name, yearly
from ews.store.corrections import withdrawal
from ews.store.database import Connection
from ews.store.known import national
from ews.store.loads import loading

NOT_FOR_A_DESK = message(
    "national figures are shown to everyone, so a user who is limited to portfolios cannot change them"
)


def load_national(
    connection: Connection, file: NationalFile, problems: Problems, about: dict[str, Any], skip_bad_rows: bool
) -> tuple[int, str]:
    """Stores a file of national figures. Gives the load's id and its outcome in words."""
    if about["portfolios"]:
        raise problems.refuse(NOT_FOR_A_DESK)
    problems.raise_if_any(skip_bad_rows)
    figures, rejected = file.figures, problems.rejected(file.records)
    measures = figures["measure"].unique().tolist()
    before = national.valid_figures(connection, measures)
    load_id = loading.open_load(connection, national.KIND, rows=len(figures), **about)
    national.store_figures(connection, load_id, figures)
    loading.store_rejected(connection, load_id, rejected)
    if file.polish_names:
        national.fill_polish_names(connection, file.polish_names)
    after = national.valid_figures(connection, measures)
    _refuse_slips(after, load_id, problems)
    taken = after[after["load_id"] == load_id].merge(before, "left", KEY, suffixes=("", "_before"))
    is_same = taken["value"] == taken["value_before"]
    if taken.loc[~is_same, "measure"].isin(YEARLY).any():
        renew_forecasts(connection)
    new = int(taken["value_before"].isna().sum())
    outcome = message(
        "national figures, {new:,} new, {corrected:,} corrected, {unchanged:,} unchanged",
        new=new,
        corrected=int((~is_same).sum()) - new,
        unchanged=int(is_same.sum()),
    )
    if outdated := len(figures) - len(taken):
        outcome += message(
            ", {outdated:,} kept only as history, since a later publication is already loaded",
            outdated=outdated,
        )
    if file.withheld:
        outcome += message(", {count:,} withheld or empty, which is not zero", count=file.withheld)
    if len(rejected):
        outcome += message(
            ", {rejected:,} rejected (`ews export rejected` has the reasons)", rejected=len(rejected)
        )
    return load_id, outcome


def _refuse_slips(valid: pd.DataFrame, load_id: int, problems: Problems) -> None:
    """Refuses a load whose figures are about a thousand times off those of other periods.

    A file of one new year can be checked only against the years already loaded.
    """
    slips = valid[(unit_slips(valid) != 1) & (valid["load_id"] == load_id)]
    if len(slips):
        raise problems.refuse(
            message(
                "{measure} of {period} is about a thousand times more or less than in the periods already "
                "loaded; amounts are in thousands, unless --unit says otherwise",
                measure=slips["measure"].iloc[0],
                period=slips["period"].iloc[0],
            )
        )


def withdraw_national(
    connection: Connection, ids: Sequence[int], number: int, is_limited: bool
) -> dict[str, int]:
    """Withdraws a file of national figures, and counts what changed, as `withdrawal.withdraw` does."""
    if is_limited:
        raise EwsError(message("Load {number:d}: {cause}.", number=ids[0], cause=NOT_FOR_A_DESK))
    before = national.valid_figures(connection)
    withdrawal.withdraw(connection, ids, number)
    both = before.merge(national.valid_figures(connection), "left", KEY, suffixes=("", "_now"))
    changed = both[both["value"] != both["value_now"]]
    if changed["measure"].isin(YEARLY).any():
        renew_forecasts(connection)
    return {"national figures": len(changed)} if len(changed) else {}


def renew_forecasts(connection: Connection) -> None:
    """Replaces the stored national forecasts with those from today's yearly figures."""
    from ews.national.forecasts import published_forecasts  # slow to import, and most loads need none

    series = yearly(under_one_name(national.valid_figures(connection, YEARLY)))
    national.replace_forecasts(connection, published_forecasts(series))
