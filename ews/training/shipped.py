"""Rebuilds the shipped models from US and GPW statements up to 2014 and the UCI Polish companies.

Usage: python -m ews.training.shipped DATA_FOLDER [--out FILE]   (or `make models`)
"""

import argparse
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from ews.core.arrays import Floats
from ews.core.quarters import parse_quarter
from ews.models.combination.fitting import fit_combination
from ews.models.combination.model import Combination, ModelSet
from ews.models.formulas import FORMULAS
from ews.models.metrics import auc
from ews.models.sample import HORIZON, Sample
from ews.models.shipped import FILE
from ews.ratios.catalogue import RATIOS
from ews.scoring.standing import ESSENTIAL_RATIOS
from ews.training.fitting import REPEATED, TrainingOptions, combined, fit_members, hold_out, survivors_scale
from ews.training.public_data import UCI_COLUMNS, pooled, read_statement_sample, read_uci_sample, reweighted
from ews.training.variable_search import search_variables

NAME = "shipped models 2"
FITTED_ON = "US listed companies 1999-2014 (Lombardo et al.), and scaled and weighed with Polish ones"
LAST_QUARTER = parse_quarter("2014Q4")
BASE_RATE = 0.01
SMALLEST_US_ASSETS = 10  # millions of dollars
EVENTS_PER_TEST = 100  # so that each test has the same say in the calibration, whatever its size
G = FORMULAS["maczynska_g"]
# Forecast too, so that Mączyńska's formula has its own year ahead. They also stand in for unknown ratios.
COMPANIONS = [name for name in G.weights if name in RATIOS]


@dataclass(frozen=True)
class Trial:
    """The members' log-odds for statements that they were not fitted on."""

    sample: Sample
    members: pd.DataFrame

    @classmethod
    def of(cls, models: ModelSet, sample: Sample) -> "Trial":
        return cls(reweighted(sample, BASE_RATE), pd.DataFrame(models.predict(sample.cases).members))

    def placements(self, grid: Floats) -> Floats:
        """For each failure and each row of shares, the part of survivors below it. Its mean is the AUC."""
        scores, failed = grid @ self.members.to_numpy().T, self.sample.failed
        return (
            np.column_stack([np.searchsorted(np.sort(s[~failed]), s[failed]) for s in scores])
            / (~failed).sum()
        )


def build(us: Sample, uci: Sample, gpw: Sample) -> ModelSet:
    """The members are fitted on the US data. The Polish data helps to choose their variables and shares."""
    us, uci = reweighted(us, BASE_RATE), reweighted(uci, BASE_RATE)
    candidates = [
        name for name in UCI_COLUMNS if name not in REPEATED and not np.isnan(us.cases.now(name)).all()
    ]
    steps = search_variables(us, uci, candidates)
    headings = ["Variable added", "AUC, US to UCI", "AUC, UCI to US"]
    print(steps.set_axis(headings, axis=1).round(3).to_string(index=False))
    selected = steps["variable"].tolist()
    names = list(dict.fromkeys([*ESSENTIAL_RATIOS, *selected, *COMPANIONS]))

    both = pooled([us, uci])
    scale = survivors_scale(both, names)
    earlier, later, _ = hold_out(us, 0)
    trial, models = (
        fit_members(_without_shells(each), scale, TrainingOptions(), selected) for each in (earlier, us)
    )
    trials = {
        "Later US years": Trial.of(trial, later),
        "UCI Polish": Trial.of(models, uci),
        "GPW": Trial.of(models, gpw.take(~np.isnan(G(gpw.cases.now)))),
    }
    shares = _best_shares(list(trials.values()))
    aucs = {
        title: {name: auc(trial.sample.failed, score) for name, score in trial.members.items()}
        | {
            "combined": auc(trial.sample.failed, trial.members @ shares),
            "G": auc(trial.sample.failed, -G(trial.sample.cases.now)),
        }
        for title, trial in trials.items()
    }
    print(pd.DataFrame(aucs).T.round(3).to_string())
    models = combined(models, _calibrated(shares, list(trials.values())), both).named(NAME)
    fallbacks = dict.fromkeys(models.fallbacks, "The public data has no industry codes.")
    return models.model_copy(update={"fitted_on": FITTED_ON, "fallbacks": fallbacks})


def _without_shells(us: Sample) -> Sample:
    """Tiny listed shells outlive any ratios, and would teach that the very worst companies are safe."""
    return us.take(us.cases.now("log_total_assets") >= np.log(SMALLEST_US_ASSETS))


def _best_shares(trials: list[Trial]) -> pd.Series:
    """In tenths, at least one each, by mean AUC. Likelihood would judge calibration, which does not carry.

    Also prints an AUC for the last trial that the choice does not flatter.
    """
    *others, last = trials
    names = last.members.columns
    grid = np.array([tenths for tenths in product(range(1, 11), repeat=len(names)) if sum(tenths) == 10]) / 10
    elsewhere = sum(trial.placements(grid).mean(axis=0) for trial in others)
    placed, owners = last.placements(grid), last.sample.table["company_id"][last.sample.failed].to_numpy()
    left_out = [
        row[np.argmax(elsewhere + placed[owners != owner].mean(axis=0))]
        for row, owner in zip(placed, owners, strict=True)
    ]
    print(f"GPW, with each failed company left out of the choice in turn: AUC {np.mean(left_out):.3f}")
    return pd.Series(grid[np.argmax(elsewhere + placed.mean(axis=0))], names)


def _calibrated(shares: pd.Series, trials: list[Trial]) -> Combination:
    blend = np.concatenate([trial.members @ shares for trial in trials])
    failed = np.concatenate([trial.sample.failed for trial in trials])
    weights = np.concatenate([t.sample.weight * EVENTS_PER_TEST / t.sample.failed.sum() for t in trials])
    fitted = fit_combination({"blend": blend}, failed, weights)
    return fitted.model_copy(update={"weights": (shares * fitted.weights["blend"]).round(4).to_dict()})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with us/, uci/ and gpw/")
    parser.add_argument("--out", type=Path, default=FILE)
    arguments = parser.parse_args()

    us, gpw = (read_statement_sample(arguments.data / name, LAST_QUARTER + HORIZON) for name in ("us", "gpw"))
    models = build(us, read_uci_sample(arguments.data / "uci" / "polish_5year.arff"), gpw)
    arguments.out.write_text(models.model_dump_json() + "\n", encoding="utf-8")
    print(f"{models.combination}\nWritten to {arguments.out}; `ews models show shipped` describes them.")


if __name__ == "__main__":
    main()
