"""From a labelled sample to a calibrated set of models."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from pydantic import BaseModel

from ews.core.errors import EwsError
from ews.models.boosting import fitting as boosting
from ews.models.boosting.fitting import boost
from ews.models.combination.fitting import fit_combination, with_signals
from ews.models.combination.model import Combination, ModelSet
from ews.models.drift import Distribution
from ews.models.firth import fitting as firth
from ews.models.lstm import fitting as lstm
from ews.models.protocol import FEWEST_EVENTS, LEAST_KNOWN_SHARE, Fitter, Inputs, Matching, TrainingData
from ews.models.sample import Sample
from ews.models.scale import WeaknessScale
from ews.ratios.catalogue import DRAWDOWN, RATIOS, SIZES
from ews.scoring.levels import DECIMALS
from ews.scoring.standing import ESSENTIAL_RATIOS
from ews.training.later_years import unforecast, with_later_years

MOST_RATIOS = 12  # each is forecast in every run
VALIDATION_SHARE = 1 / 3
HALF_LIFE = 12  # quarters after which a statement counts half
MARKET_VARIABLES = ("market_cover", "market_to_assets", "earnings_yield", "log_market_value", DRAWDOWN)
# These rank companies just as leverage and short_leverage do, or nearly.
REPEATED = ("equity_cover", "constant_capital")

FITTERS: tuple[Fitter, ...] = (firth.fit, lstm.fit, boosting.fit)

Announce = Callable[[str], None]


class TrainingOptions(BaseModel, frozen=True):
    """The user's choices in training, which are stored with the models."""

    matching: Matching = "case-control"
    book_only: bool = False
    seed: int = 0
    signals: bool = False


@dataclass(frozen=True)
class Trained:
    """Trained models, with what is needed to validate them."""

    models: ModelSet
    trial: ModelSet  # fitted on `earlier` alone, and combined as `models` is
    earlier: Sample
    validation: Sample
    out_of_time: bool
    with_signals: Combination | None  # if the validation statements had any, whether or not it was asked for


def train(sample: Sample, options: TrainingOptions, announce: Announce = lambda _: None) -> Trained:
    """Fits a calibrated set of models to a sample.

    The combination is chosen on held-out statements; then the members are fitted again on all.
    """
    if shortage := why_too_few(sample):
        raise EwsError(f"{shortage} Nothing was trained, and runs keep their present models.")
    earlier, validation, out_of_time = hold_out(sample, options.seed)
    sample, earlier, validation = map(_favouring_recent, (sample, earlier, validation))
    announce("Fitting on the earlier statements")
    trial = fit_members(earlier, shortlist(earlier, options), options)
    members = trial.predict(validation.cases).members
    weights = validation.weight * validation.independence
    combination = fit_combination(members, validation.failed, weights)
    learned = None
    if seen := {kind: flags for kind, flags in validation.cases.signals.items() if flags.any()}:
        learned = with_signals(combination, combination.risk(members), seen, validation.failed, weights)
    if options.signals and learned is None:
        raise EwsError(
            "No signal was open at the held-out statements, so none can be learned. "
            "Load their history, or leave out --signals."
        )
    combination = learned if options.signals and learned else combination
    announce("Fitting on all statements")
    models = combined(fit_members(sample, shortlist(sample, options), options), combination, sample)
    models = with_later_years(models, sample).model_copy(update={"unforecast": unforecast(models, sample)})
    return Trained(
        models,
        trial.model_copy(update={"combination": models.combination}),
        earlier,
        validation,
        out_of_time,
        learned,
    )


def why_too_few(sample: Sample) -> str | None:
    """Why a sample has too few failures or survivors to train on, or None if it has enough."""
    survivors = sample.table["company_id"].nunique() - sample.events
    if min(sample.events, survivors) >= FEWEST_EVENTS:
        return None
    return (
        f"Too few events: {sample.events} companies failed within a year of a usable statement and "
        f"{survivors:,} did not, but training needs at least {FEWEST_EVENTS} of each."
    )


def hold_out(sample: Sample, seed: int) -> tuple[Sample, Sample, bool]:
    """Splits a sample into a part to fit and one to validate on, and says whether that is out of time.

    The second has the latest third of failures, after a gap. If the span is too short for that, it has a
    third of the companies.
    """
    start = int(np.quantile(sample.quarter[sample.failed], 1 - VALIDATION_SHARE, method="lower"))
    earlier, later = sample.known_before(start), sample.between(start, np.inf)
    has_enough = earlier.events >= max(FEWEST_EVENTS / 2, sample.events / 4)
    if has_enough and not earlier.failed.all() and not later.failed.all():
        return earlier, later, True
    ever_failed = sample.table.groupby("company_id")["failed"].any()
    order = ever_failed.sample(frac=1, random_state=seed).sort_values(kind="stable").index
    held = sample.table["company_id"].isin(order[:: round(1 / VALIDATION_SHARE)]).to_numpy()
    return sample.take(~held), sample.take(held), False


def shortlist(sample: Sample, options: TrainingOptions) -> WeaknessScale:
    """A scale of the ratios that a status needs or boosting gains most from, and the other variables."""
    barred = (*REPEATED, *(MARKET_VARIABLES if options.book_only else ()))
    names = [
        name
        for name in (*RATIOS, *SIZES, DRAWDOWN)
        if name not in barred and np.mean(~np.isnan(sample.cases.now(name))) >= LEAST_KNOWN_SHARE
    ]
    weakness = survivors_scale(sample, names).weakness(sample.cases.values(names))
    booster = boost(
        weakness, sample.failed, sample.weight, [name not in SIZES for name in names], options.seed
    )
    ranked = [names[index] for index in np.argsort(-booster.feature_importance("gain"), kind="stable")]
    ratios = list(dict.fromkeys([*ESSENTIAL_RATIOS, *(name for name in ranked if name in RATIOS)]))
    return survivors_scale(sample, [*ratios[:MOST_RATIOS], *(name for name in names if name not in RATIOS)])


def fit_members(
    sample: Sample, scale: WeaknessScale, options: TrainingOptions, firth_names: Sequence[str] = ()
) -> ModelSet:
    """Fits each member model, and gives them as a set that is not yet combined.

    `firth_names` fixes the Firth models' variables; otherwise each selects its own.
    """
    fitted_on = "{:,} statements of {} to {}, with {:,} failures".format(
        len(sample), *sample.span, sample.events
    )
    data = TrainingData(
        sample, Inputs(sample.cases, scale), options.matching, options.seed, fitted_on, tuple(firth_names)
    )
    for fit in FITTERS:
        data.fitted.update(fit(data))
    return ModelSet(name="unnamed", fitted_on=fitted_on, **data.fitted)


def combined(models: ModelSet, combination: Combination, sample: Sample) -> ModelSet:
    """The models with their combination, and the distributions that later runs are compared with."""
    models = models.model_copy(update={"combination": combination})
    values = {name: sample.cases.now(name) for name in models.variables}
    values["risk"] = models.predict(sample.cases).risk.round(DECIMALS)  # as runs store it
    population = {
        name: Distribution.of(found, sample.weight)
        for name, found in values.items()
        if not np.isnan(found).all()
    }
    return models.model_copy(update={"population": population})


def _favouring_recent(sample: Sample) -> Sample:
    """The sample weighted so that a statement counts half for each HALF_LIFE of its age."""
    weight = 0.5 ** ((sample.quarter.max() - sample.quarter) / HALF_LIFE)
    return replace(sample, table=sample.table.assign(weight=weight / weight.mean()))


def survivors_scale(sample: Sample, names: Sequence[str]) -> WeaknessScale:
    """The scale of weakness of these variables, fitted on the sample's survivors."""
    return WeaknessScale.fit(names, sample.cases.values(names)[~sample.failed], sample.weight[~sample.failed])
