"""Rebuilds the shipped models from US statements up to 2014 and the UCI Polish companies.

Usage: python -m ews.training.reference DATA_FOLDER [--out FILE]   (or `make models`)
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from ews.models.formulas import FORMULAS
from ews.models.model_set import ModelSet
from ews.models.reference import FILE
from ews.quarters import parse_quarter
from ews.ratios.catalogue import RATIOS
from ews.studies.metrics import auc
from ews.threat.standing import ESSENTIAL_RATIOS
from ews.training.combination import fit_combination
from ews.training.fitting import REPEATED, TrainingOptions, combined, fit_members, hold_out
from ews.training.public_data import UCI_COLUMNS, pooled, read_statement_sample, read_uci_sample, reweighted
from ews.training.samples import Sample
from ews.training.variable_search import search_variables

NAME = "shipped models 2"
FITTED_ON = "US listed companies 1999-2014 (Lombardo et al.) and Polish companies (Zięba et al.)"
LAST_US_QUARTER = parse_quarter("2014Q4")
BASE_RATE = 0.01
# Forecast too, so that Mączyńska's formula has its own year ahead. They also stand in for unknown ratios.
COMPANIONS = [name for name in FORMULAS["maczynska_g"].weights if name in RATIOS]


def build(us: Sample, uci: Sample) -> ModelSet:
    """Every choice is made on statements that the trial models were not fitted on."""
    us, uci = reweighted(us, BASE_RATE), reweighted(uci, BASE_RATE)
    candidates = [
        name for name in UCI_COLUMNS if name not in REPEATED and not np.isnan(us.cases.now(name)).all()
    ]
    steps = search_variables(us, uci, candidates)
    print(
        steps.set_axis(["Variable added", "AUC, US to UCI", "AUC, UCI to US"], axis=1)
        .round(3)
        .to_string(index=False)
    )
    selected = steps["variable"].tolist()
    names = list(dict.fromkeys([*ESSENTIAL_RATIOS, *selected, *COMPANIONS]))

    def fit(sample: Sample) -> ModelSet:
        return fit_members(sample, names, TrainingOptions(), NAME, selected)

    # A user's companies are neither the same as these nor wholly unlike them, so both kinds of test count.
    earlier, later, _ = hold_out(us, 0)
    half = np.arange(len(uci)) % 2 == 0
    on_both = fit(pooled([reweighted(earlier, BASE_RATE), reweighted(uci.take(half), BASE_RATE)]))
    tests = {
        "US to UCI": (fit(us), uci),
        "UCI to US": (fit(uci), us),
        "Both to later US years": (on_both, reweighted(later, BASE_RATE)),
        "Both to the other half of UCI": (on_both, reweighted(uci.take(~half), BASE_RATE)),
    }
    found = {
        title: pd.DataFrame(fitted.opinions(test.cases).members) for title, (fitted, test) in tests.items()
    }
    aucs = {title: found[title].apply(partial(auc, test.failed)) for title, (_, test) in tests.items()}
    print(pd.DataFrame(aucs).T.round(3).to_string())
    members = {name: values.to_numpy() for name, values in pd.concat(found).items()}
    held_out, both = pooled([test for _, test in tests.values()]), pooled([us, uci])
    # Each test counts as a hundred failures, whatever its size.
    say = np.concatenate([np.full(len(test), 100 / test.events) for _, test in tests.values()])
    models = combined(fit(both), fit_combination(members, held_out.failed, held_out.weight * say), both)
    fallbacks = dict.fromkeys(models.fallbacks, "The public data has no industry codes.")
    return models.model_copy(update={"fitted_on": FITTED_ON, "fallbacks": fallbacks})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with us/ and uci/")
    parser.add_argument("--out", type=Path, default=FILE)
    arguments = parser.parse_args()

    us = read_statement_sample(arguments.data / "us").between(0, LAST_US_QUARTER)
    models = build(us, read_uci_sample(arguments.data / "uci" / "polish_5year.arff"))
    arguments.out.write_text(models.model_dump_json() + "\n", encoding="utf-8")
    print(f"{models.combination}\nWritten to {arguments.out}; `ews models show shipped` describes them.")


if __name__ == "__main__":
    main()
