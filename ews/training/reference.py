"""Rebuilds the reference models and prints how they do on data they were not fitted on.

Usage: python -m ews.training.reference DATA_FOLDER [--out FOLDER]   (or `make models`)
"""

import argparse
from pathlib import Path

import numpy as np
from sklearn.metrics import roc_auc_score

from ews.arrays import Floats
from ews.models.firth import FirthModel, default_probability
from ews.models.formulas import maczynska_g
from ews.models.lstm import TwoStepLstm
from ews.models.reference import FOLDER
from ews.settings import RunSettings
from ews.threat.levels import level_of
from ews.training.samples import Sample, read_statement_sample, read_uci_sample
from ews.training.threat_model import fit_firth
from ews.training.two_step import fit_lstm
from ews.vocabulary import LEVELS

VARIABLES = ("roa", "operating_roa", "leverage", "working_capital")
US_TRAINING, US_VALIDATION, US_TEST = (1999, 2011), (2012, 2014), (2015, 2018)
US_BEFORE_TEST = (US_TRAINING[0], US_VALIDATION[1])
# GPW events are recorded up to 2015Q4, so the year after a statement is known only up to 2014Q4.
GPW_LABELLED = (2004, 2014)


def build(us: Sample, uci: Sample) -> tuple[FirthModel, TwoStepLstm]:
    firth = fit_firth(
        [us.years(*US_BEFORE_TEST), uci],
        VARIABLES,
        name="reference Firth 1",
        fitted_on="US listed companies 1999-2014 (Lombardo et al.) and Polish companies (Zięba et al.)",
    )
    lstm = fit_lstm(
        us.years(*US_TRAINING),
        us.years(*US_VALIDATION),
        firth.scale,
        name="reference LSTM 1",
        fitted_on="US listed companies 1999-2011, stopped early on 2012-14 (Lombardo et al.)",
    )
    return firth, lstm


def _auc(sample: Sample, risk: Floats) -> str:
    return f"{roc_auc_score(sample.failed, risk):.3f}"


def _print_row(title: str, sample: Sample, firth: FirthModel, lstm: TwoStepLstm) -> None:
    sample = sample.take(~np.isnan(maczynska_g(sample.ratio)))
    cells = (
        title,
        f"{len(sample.failed):,}",
        str(len(np.unique(sample.company[sample.failed]))),
        _auc(sample, firth.threat(sample.ratios(VARIABLES))),
        _auc(sample, lstm.class_probabilities(sample.yearly_ratios(VARIABLES))[:, 0]),
        _auc(sample, -maczynska_g(sample.ratio)),
    )
    print("| " + " | ".join(cells) + " |")


def _print_levels(sample: Sample, firth: FirthModel) -> None:
    settings = RunSettings()
    threat = firth.threat(sample.ratios(VARIABLES))
    levels, pd = level_of(threat, settings.thresholds), default_probability(threat, settings.base_rate)
    print("\n| Level, US 2015-18 | Statements | Mean pd | Failed within a year |")
    for level in LEVELS:
        rows = levels == level
        print(f"| {level} | {rows.sum():,} | {pd[rows].mean():.2%} | {sample.failed[rows].mean():.2%} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with us/, uci/ and gpw/")
    parser.add_argument("--out", type=Path, default=FOLDER)
    arguments = parser.parse_args()

    us = read_statement_sample(arguments.data / "us")
    uci = read_uci_sample(arguments.data / "uci" / "polish_5year.arff")
    firth, lstm = build(us, uci)
    for model in (firth, lstm):
        (arguments.out / f"{model.kind}.json").write_text(model.model_dump_json() + "\n", encoding="utf-8")

    print(f"Baseline log-odds {firth.baseline:.2f}")
    for name, coefficient, quantiles in zip(
        VARIABLES, firth.coefficients, firth.scale.quantiles, strict=True
    ):
        print(f"{name}: coefficient {coefficient:.2f}, reference median {np.median(quantiles):.3f}")
    print("\n| AUC on | Statements | Failures | Firth | LSTM | Mączyńska's G |")
    _print_row("US 2015-18", us.years(*US_TEST), firth, lstm)
    us_only = fit_firth([us.years(*US_BEFORE_TEST)], VARIABLES, name="transfer check", fitted_on="US")
    _print_row("UCI Polish (Firth refitted on US alone)", uci, us_only, lstm)
    _print_row("GPW 2004-14", read_statement_sample(arguments.data / "gpw").years(*GPW_LABELLED), firth, lstm)
    _print_levels(us.years(*US_TEST), firth)


if __name__ == "__main__":
    main()
