"""What a set of models is made of, and how it responds to shocks, as sections of a report."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ews.core.sections import Chart, Section
from ews.core.settings import RunSettings
from ews.models.combination.model import ModelSet
from ews.models.record import results_table
from ews.models.sample import Sample
from ews.ratios.cases import Cases
from ews.ratios.catalogue import RATIOS
from ews.scoring.levels import default_probability, level_ranks
from ews.validation.walk_forward import MEMBER_LABELS

SHOCKS = (-1.0, -0.5, 0.0, 0.5, 1.0, 2.0)  # in interquartile ranges, towards worse
MOST_SHOCKED = 5000


def composition(models: ModelSet, title: str) -> Section:
    """The section on what a set of models is made of: its weights, coefficients and validation."""
    combination = models.combination
    weights = [(MEMBER_LABELS[name], weight) for name, weight in combination.weights.items()]
    tables = {"Weights of the members' log-odds": pd.DataFrame(weights, columns=["Member", "Weight"])}
    if combination.signals:
        effects = pd.DataFrame(combination.signals.items(), columns=["Signal", "Effect"])
        tables["What an open signal adds to the log-odds"] = effects
    tables |= _firth_tables(models)
    if combination.later_years:
        lines = [(year, each.shift, each.slope) for year, each in enumerate(combination.later_years, 2)]
        caption = "A later year's log-odds: the base rate's + shift + slope × those of risk"
        tables[caption] = pd.DataFrame(lines, columns=["Year", "Shift", "Slope"])
    if models.validation:
        tables["On data left out of the fit"] = results_table(models.validation)
    return Section(
        title,
        [
            f"Fitted on {models.fitted_on}. The base rate is {combination.base_rate:.2%} a year, and the "
            f"combination's intercept {combination.intercept:.2f}. Firth's intervals are by profile "
            "likelihood.",
            f"The LSTM and the boosted trees read {', '.join(models.scale.variables)}.",
            *(
                f"{sector.capitalize()} uses the general Firth model. {why}"
                for sector, why in models.fallbacks.items()
            ),
        ],
        tables,
    )


def _firth_tables(models: ModelSet) -> dict[str, pd.DataFrame]:
    """A table of each Firth model's coefficients and their intervals, by its caption."""
    medians = dict(zip(models.scale.variables, map(np.median, models.scale.quantiles), strict=True))
    columns = ["Variable", "Ratio", "Median", "Coefficient", "95% from", "95% to"]
    tables = {}
    for group, firth in models.firth.items():
        rows = []
        for name, coefficient in firth.selected.items():
            ratio, interval = RATIOS[name], firth.intervals.get(name, (None, None))
            rows.append((name, ratio.label, ratio.format(medians[name]), coefficient, *interval))
        caption = f"Firth model, {group}: {firth.fitted_on}; baseline log-odds {firth.baseline:.2f}"
        tables[caption] = pd.DataFrame(rows, columns=columns)
    return tables


def shocked(models: ModelSet, cases: Cases, name: str, shock: float) -> tuple[Cases, float]:
    """The cases with one ratio worse by `shock` interquartile ranges, and that change."""
    ratio = RATIOS[name]
    low, high = np.quantile(models.scale.quantiles[models.scale.variables.index(name)], [0.25, 0.75])
    change = shock * (high - low) * (1 if ratio.higher_is_worse else -1)
    return replace(cases, changed={name: ratio.clip(cases.now(name) + change)}), change


def susceptibility(models: ModelSet, sample: Sample, settings: RunSettings) -> Section:
    """The section on how far scores move when one ratio worsens: Kaczmarek's test of susceptibility."""
    sample = sample.take(np.arange(len(sample))[-MOST_SHOCKED:])
    base_rate = settings.base_rate or models.combination.base_rate
    lifting_sign = sample.table["lifting_sign"].to_numpy()
    before = models.predict(sample.cases)
    in_firth = {name for firth in models.firth.values() for name in firth.selected}
    rows, curves = [], {}
    for name in models.variables:
        if name in in_firth:
            threats = [
                models.predict(shocked(models, sample.cases, name, shock)[0]).threat.mean()
                for shock in SHOCKS
            ]
            curves[name] = (SHOCKS, threats)
        cases, change = shocked(models, sample.cases, name, 1)
        after = models.predict(cases)
        ranks = level_ranks(after.risk, settings.thresholds, lifting_sign | (cases.now("leverage") > 1))
        risen = ranks > level_ranks(before.risk, settings.thresholds, lifting_sign)
        mean_pd = default_probability(after.risk, base_rate).mean()
        rows.append(
            (RATIOS[name].label, RATIOS[name].format(change), after.threat.mean(), mean_pd, risen.mean())
        )
    table = pd.DataFrame(rows, columns=["Ratio", "Change", "Mean threat", "Mean pd", "Up a level"])
    return Section(
        "Susceptibility to abrupt changes",
        [
            f"One ratio at a time is made worse by its interquartile range in the latest {len(sample):,} "
            "statements, while the others stay. Before any change, the mean threat is "
            f"{before.threat.mean():.3f} and the mean pd "
            f"{default_probability(before.risk, base_rate).mean():.2%}."
        ],
        {"After the change": table.sort_values("Mean pd", ascending=False)},
        [Chart("Threat after a shock", "Worsening, in interquartile ranges", "Mean threat", curves)],
        {"Mean pd": ".2%", "Up a level": ".1%"},
    )
