"""Scores the present and the forecast variables with both models."""

import numpy as np
import pandas as pd

from ews.arrays import Flags, Floats
from ews.models.firth import FirthModel, default_probability
from ews.models.lstm import YEARS, TwoStepLstm, two_steps
from ews.quarters import format_quarter
from ews.ratios.history import RatioHistory, yearly_steps
from ews.settings import RunSettings
from ews.threat.levels import DECIMALS, level_of
from ews.threat.standing import Standing
from ews.vocabulary import HORIZONS, LAST_VALUE, Status

REASONS = {
    Status.LATE: "The statement is late",
    Status.INCOMPLETE: "The latest statement lacks usable assets, liabilities or six months of profit",
    Status.IN_PROCEEDINGS: "In insolvency proceedings",
    Status.STOPPED_FILING: "The statement is more than a year overdue",
    Status.NO_STATEMENTS: "No statement up to this quarter",
}


def score_companies(
    history: RatioHistory,
    standing: Standing,
    forecasts: pd.DataFrame,
    firth: FirthModel,
    lstm: TwoStepLstm,
    settings: RunSettings,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Scores, indexed by every company in the history, and each variable's contribution to them."""
    companies, variables = history.companies[standing.rows], history.variables
    long_index = pd.MultiIndex.from_product([companies, variables], names=["company_id", "variable"])
    forecasts = forecasts.set_index(["company_id", "variable"]).reindex(long_index)
    shape = (len(companies), len(variables))

    now = standing.at_basis(history.values)
    ahead = forecasts[f"value_{HORIZONS[-1]}"].to_numpy(dtype=float).reshape(shape)
    years = yearly_steps(history, standing.rows, standing.columns, YEARS)
    years_ahead = np.concatenate([years[:, 1:], ahead[:, None]], axis=1)

    scores = pd.DataFrame(index=companies)
    contributions = pd.DataFrame(index=long_index)
    for suffix, ratios, sequences in (("", now, years), ("_ahead", ahead, years_ahead)):
        threat = firth.threat(ratios).round(DECIMALS)
        probabilities = lstm.class_probabilities(sequences)
        scores[f"threat{suffix}"] = threat
        scores[f"pd{suffix}"] = default_probability(threat, settings.base_rate).round(DECIMALS + 4)
        scores[f"level{suffix}"] = level_of(threat, settings.thresholds)
        scores[f"lstm_class{suffix}"], scores[f"lstm_zone{suffix}"] = two_steps(probabilities)
        scores[f"lstm_distress{suffix}"] = probabilities[:, 0].round(DECIMALS)
        contributions[f"contribution{suffix}"] = firth.contributions(ratios).ravel().round(DECIMALS)

    shares = contributions["contribution"].to_numpy().reshape(shape)
    scores["main_driver"] = np.where(shares.max(axis=1) > 0, np.array(variables)[shares.argmax(axis=1)], None)
    periods = np.array([format_quarter(quarter) for quarter in history.quarters], dtype=object)
    scores["statement_period"] = periods[standing.columns]
    scores["total_assets"] = standing.at_basis(history.total_assets)
    fell_back = (forecasts["sarima_model"] == LAST_VALUE).to_numpy().reshape(shape)
    unforecast = fell_back | np.isnan(ahead)
    scores["forecast"] = np.select(
        [unforecast.all(axis=1), fell_back.any(axis=1)], [LAST_VALUE, "partial"], "full"
    )
    scores["note"] = _caveats(scores["statement_period"], history, standing, now, fell_back)

    scores = scores.reindex(history.companies).assign(status=standing.status)
    reason = scores["status"].map({str(status): f"{text}. " for status, text in REASONS.items()})
    scores["note"] = (reason.fillna("").astype(str) + scores["note"].fillna("").astype(str)).str.strip()
    return scores, contributions.reset_index()


def _caveats(
    periods: pd.Series, history: RatioHistory, standing: Standing, now: Floats, fell_back: Flags
) -> pd.Series:
    def naming(flags: Flags, sentence: str) -> pd.Series:
        names = pd.Series("", index=periods.index, dtype=str)
        for index, name in enumerate(history.variables):
            names += np.where(flags[:, index], f", {name}", "")
        return (sentence + names.str[2:] + ". ").where(flags.any(axis=1), "")

    carried = standing.status[standing.rows] != Status.SCORED
    annualised = standing.at_basis(history.annualised)
    return (
        ("The score is carried from " + periods.astype(str) + ". ").where(carried, "")
        + np.where(now[:, history.variables.index("leverage")] > 1, "Liabilities exceed assets. ", "")
        + np.where(annualised, "Flows are scaled to a year from other than 12 months. ", "")
        + naming(np.isnan(now), "Unknown, so estimated from the other variables: ")
        + naming(fell_back, "Forecast by the last value: ")
    )


def levels_in(
    history: RatioHistory, standing: Standing, firth: FirthModel, settings: RunSettings
) -> pd.Series:
    """The levels alone, for the companies that have one."""
    threat = firth.threat(standing.at_basis(history.values))
    return pd.Series(level_of(threat, settings.thresholds), index=history.companies[standing.rows])
