"""What each company owes on a day: its facilities, and their sums."""

from datetime import date

import pandas as pd

from ews.core.currencies import factors
from ews.core.frames import Companies, Exposures, Facilities
from ews.core.settings import RunSettings
from ews.core.vocabulary import UNNAMED
from ews.scoring.levels import DECIMALS

KEY = ["company_id", "portfolio", "facility", "filed_under"]
NO_EXPOSURES = pd.DataFrame(columns=[*KEY, "as_of", "currency"], dtype="str").assign(
    exposure=0.0, lgd=0.0, is_short=False
)


def facilities_on(day: date, exposures: Exposures, companies: Companies, settings: RunSettings) -> Facilities:
    """Each facility's exposure and LGD on a day, in the currency of totals.

    It covers the companies that have more than the short form, which is the companies file's one exposure. A
    facility has the amount of its latest row up to the day. The rows are in the order of loading.
    """
    rows = exposures[companies.index.get_indexer(exposures["company_id"]) >= 0].astype({"is_short": bool})
    own = _short_forms(companies[companies.index.isin(rows["company_id"])])
    short, rows = pd.concat([own, rows[rows["is_short"]]], ignore_index=True), rows[~rows["is_short"]]
    home = short.set_index("filed_under").reindex(rows["filed_under"]).set_axis(rows.index)
    rows = rows.assign(portfolio=rows["portfolio"].mask(rows["portfolio"] == UNNAMED, home["portfolio"]))
    # One desk's LGD says nothing of another's facility.
    is_homes = (home["portfolio"] == rows["portfolio"]) | (home["portfolio"] == UNNAMED)
    rows = _latest(rows.assign(lgd=rows["lgd"].fillna(home["lgd"].where(is_homes))), day)
    rows = pd.concat([short[_still_counts(short, rows)], rows], ignore_index=True)
    return rows[[*KEY, "currency"]].assign(
        exposure=(rows["exposure"] * factors(rows["currency"], settings.currency, settings.rates)).round(
            DECIMALS
        ),
        currency=rows["currency"].where(rows["exposure"].notna()),
        lgd=rows["lgd"].fillna(settings.lgd).where(rows["exposure"].notna()),
        as_of=rows["as_of"].mask(rows["as_of"] == UNNAMED),
    )


def _short_forms(companies: Companies) -> Exposures:
    """The companies file's one exposure of each company, as a facility with no name or date."""
    rows = companies[["portfolio", "exposure", "lgd"]].astype(
        {"portfolio": "str", "exposure": float, "lgd": float}
    )
    rows = rows.assign(currency=companies["exposure_currency"].astype("str"), filed_under=companies.index)
    return rows.reset_index().fillna({"portfolio": UNNAMED}).assign(facility=UNNAMED, as_of=UNNAMED)


def _latest(rows: Exposures, day: date) -> Exposures:
    """Each facility's latest row up to the day.

    A row with no date corrects the latest that was loaded before it, or else holds from the start.
    """
    places, days = pd.factorize(rows["as_of"], sort=True)  # UNNAMED comes before any date
    so_far = pd.Series(places, rows.index).groupby([rows[name] for name in KEY]).cummax()
    rows = rows.assign(as_of=rows["as_of"].mask(rows["as_of"] == UNNAMED, days[so_far.to_numpy()]))
    return (
        rows[rows["as_of"] <= str(day)].sort_values("as_of", kind="stable").drop_duplicates(KEY, keep="last")
    )


def _still_counts(short: Exposures, itemised: Exposures) -> pd.Series:
    """Which short forms count beside the `itemised` facilities.

    Facilities take the place of their portfolio's short form, and of one that names no portfolio.
    """
    where = ["filed_under", "portfolio"]
    is_itemised = pd.MultiIndex.from_frame(short[where]).isin(pd.MultiIndex.from_frame(itemised[where]))
    is_needless = short["filed_under"].isin(itemised["filed_under"]) | short["exposure"].isna()
    return ~(is_itemised | (is_needless & (short["portfolio"] == UNNAMED)))


def totals(facilities: Facilities) -> pd.DataFrame:
    """Each company's `exposure`, mean `lgd` and portfolios, and any currency that is `unconverted`."""
    loss, lacking = facilities["exposure"] * facilities["lgd"], facilities["exposure"].isna()
    groups = facilities.assign(loss=loss, currency=facilities["currency"].where(lacking)).groupby(
        "company_id"
    )
    exposure = groups["exposure"].sum(min_count=1).round(DECIMALS)
    held = facilities[["company_id", "portfolio"]].drop_duplicates().sort_values("portfolio")
    named = held[held["portfolio"] != UNNAMED]
    listed = (named["portfolio"] + ", ").groupby(named["company_id"]).sum().astype("str").str[:-2]
    return pd.DataFrame(
        {
            "exposure": exposure,
            "lgd": (groups["loss"].sum() / exposure.where(exposure > 0))
            .round(12)
            .fillna(groups["lgd"].mean()),
            "portfolio": listed,
            "sole_portfolio": listed.where(held.groupby("company_id").size() == 1),
            "unconverted": groups["currency"].min(),
        }
    )
