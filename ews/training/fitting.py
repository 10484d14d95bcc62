"""From a labelled sample to a calibrated set of models."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from pydantic import BaseModel

from ews.core.arrays import Floats
from ews.core.errors import EwsError
from ews.core.vocabulary import GENERAL, SECTORS
from ews.models.boosting.fitting import boost, fit_trees
from ews.models.combination.fitting import fit_combination
from ews.models.combination.model import Combination, ModelSet
from ews.models.drift import Distribution
from ews.models.firth.fitting import fit_firth, select_variables
from ews.models.firth.matching import Matching, teaching_set
from ews.models.firth.model import FirthModel
from ews.models.formulas import FORMULAS
from ews.models.lstm.fitting import fit_lstm, four_classes
from ews.models.scale import WeaknessScale
from ews.ratios.catalogue import DRAWDOWN, RATIOS, SIZES
from ews.scoring.levels import DECIMALS
from ews.scoring.standing import ESSENTIAL_RATIOS
from ews.training.samples import Sample

FEWEST_EVENTS = 30
MOST_RATIOS = 12  # each is forecast in every run
LEAST_KNOWN_SHARE = 0.5
VALIDATION_SHARE = 1 / 3
HALF_LIFE = 12  # quarters after which a statement counts half
MARKET_VARIABLES = ("market_cover", "market_to_assets", "earnings_yield", "log_market_value", DRAWDOWN)
# These rank companies just as leverage and short_leverage do, or nearly.
REPEATED = ("equity_cover", "constant_capital")

Announce = Callable[[str], None]


class TrainingOptions(BaseModel, frozen=True):
    matching: Matching = "case-control"
    book_only: bool = False
    seed: int = 0


@dataclass(frozen=True)
class Trained:
    models: ModelSet
    trial: ModelSet  # fitted on `earlier` alone, and combined as `models` is
    earlier: Sample
    validation: Sample
    out_of_time: bool


def train(sample: Sample, options: TrainingOptions, announce: Announce = lambda _: None) -> Trained:
    """The combination is chosen on held-out statements; then the members are fitted again on all."""
    if shortage := why_too_few(sample):
        raise EwsError(f"{shortage} Nothing was trained, and runs keep their present models.")
    earlier, validation, out_of_time = hold_out(sample, options.seed)
    sample, earlier, validation = map(_favouring_recent, (sample, earlier, validation))
    announce("Fitting on the earlier statements")
    trial = fit_members(earlier, shortlist(earlier, options), options)
    members = trial.opinions(validation.cases).members
    combination = fit_combination(members, validation.failed, validation.weight * _independence(validation))
    announce("Fitting on all statements")
    models = combined(fit_members(sample, shortlist(sample, options), options), combination, sample)
    return Trained(
        models, trial.model_copy(update={"combination": combination}), earlier, validation, out_of_time
    )


def why_too_few(sample: Sample) -> str | None:
    survivors = sample.table["company_id"].nunique() - sample.events
    if min(sample.events, survivors) >= FEWEST_EVENTS:
        return None
    return (
        f"Too few events: {sample.events} companies failed within a year of a usable statement and "
        f"{survivors:,} did not, but training needs at least {FEWEST_EVENTS} of each."
    )


def hold_out(sample: Sample, seed: int) -> tuple[Sample, Sample, bool]:
    """The latest third of failures, after a gap. If the span is too short for that, a third of companies."""
    start = int(np.quantile(sample.quarter[sample.failed], 1 - VALIDATION_SHARE, method="lower"))
    earlier, later = sample.known_before(start), sample.between(start, np.inf)
    if earlier.events >= max(FEWEST_EVENTS / 2, sample.events / 4) and not (
        earlier.failed.all() or later.failed.all()
    ):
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
    """`firth_names` fixes the Firth models' variables; otherwise each selects its own."""
    fitted_on = "{:,} statements of {} to {}, with {:,} failures".format(
        len(sample), *sample.span, sample.events
    )
    names = scale.variables
    weakness = scale.weakness(sample.cases.values(names))

    def firth(group: str, part: Sample, part_weakness: Floats) -> FirthModel:
        rows, weights = teaching_set(part, options.matching, options.seed)
        if not len(rows):
            raise EwsError("No failed company has a comparable survivor in the same quarter.")
        teaching = part_weakness[rows], part.failed[rows], weights * _independence(part)
        columns = [names.index(each) for each in firth_names] or select_variables(
            *teaching, [index for index, each in enumerate(names) if each in RATIOS]
        )
        counts = f"{part.events:,} failures and {(~part.failed[rows]).sum():,} matched statements"
        return fit_firth(scale, *teaching, columns, name=group, fitted_on=counts)

    models, fallbacks = {GENERAL: firth(GENERAL, sample, weakness)}, {}
    for index, sector in enumerate(SECTORS):
        inside = sample.cases.sector == index
        if (part := sample.take(inside)).events < FEWEST_EVENTS:
            fallbacks[sector] = (
                f"It has {part.events} failures, and a model of its own needs {FEWEST_EVENTS}."
            )
            continue
        try:
            models[sector] = firth(sector, part, weakness[inside])
        except EwsError as error:
            fallbacks[sector] = str(error)

    classes = four_classes(sample.failed, _soundness(sample, models[GENERAL].log_odds(weakness)))
    years = sample.cases.years(names)
    return ModelSet(
        name="unnamed",
        fitted_on=fitted_on,
        firth=models,
        fallbacks=fallbacks,
        lstm=fit_lstm(
            scale, years, classes, sample.weight, name="LSTM", fitted_on=fitted_on, seed=options.seed
        ),
        boosting=fit_trees(
            weakness, sample.failed, sample.weight, [each not in SIZES for each in names], options.seed
        ),
    )


def combined(models: ModelSet, combination: Combination, sample: Sample) -> ModelSet:
    """With the combination, and the distributions that later runs are compared with."""
    models = models.model_copy(update={"combination": combination})
    values = {name: sample.cases.now(name) for name in models.variables}
    values["risk"] = models.opinions(sample.cases).risk.round(DECIMALS)  # as runs store it
    population = {
        name: Distribution.of(found, sample.weight)
        for name, found in values.items()
        if not np.isnan(found).all()
    }
    return models.model_copy(update={"population": population})


def _favouring_recent(sample: Sample) -> Sample:
    weight = 0.5 ** ((sample.quarter.max() - sample.quarter) / HALF_LIFE)
    return replace(sample, table=sample.table.assign(weight=weight / weight.mean()))


def survivors_scale(sample: Sample, names: Sequence[str]) -> WeaknessScale:
    return WeaknessScale.fit(names, sample.cases.values(names)[~sample.failed], sample.weight[~sample.failed])


def _soundness(sample: Sample, firth_log_odds: Floats) -> Floats:
    """Altman's Z'', or the Firth model's order if most statements lack its items."""
    z_score = FORMULAS["altman_z_double_prime"](sample.cases.now)
    return z_score if np.mean(~np.isnan(z_score)) >= LEAST_KNOWN_SHARE else -firth_log_odds


def _independence(sample: Sample) -> float:
    """Four quarterly statements before one failure are one piece of evidence, not four."""
    return sample.events / sample.failed.sum()
