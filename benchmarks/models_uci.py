"""Cross-validated AUC on the UCI Polish companies, without the columns that leak the label.

Usage: python benchmarks/models_uci.py DATA_FOLDER
"""

import sys
from pathlib import Path

import numpy as np
from sklearn.model_selection import StratifiedKFold, cross_val_score

from ews.training.estimators import FirthThreat, MonotoneBoosting, PublishedFormula
from ews.training.public_data import UCI_COLUMNS, read_uci_table

FOLDS = StratifiedKFold(5, shuffle=True, random_state=0)


def main() -> None:
    ratios, failed = read_uci_table(Path(sys.argv[1]) / "uci" / "polish_5year.arff")
    # Medians, so that no model can learn from which values are missing.
    ratios = ratios.fillna(ratios.median())
    named = ratios.rename(columns={column: name for name, column in UCI_COLUMNS.items()})
    print(
        f"{len(ratios):,} companies, {failed.sum()} bankrupt, {ratios.shape[1]} ratios. Selection is inside "
        "each fold."
    )
    for title, model, table in (
        ("Firth, positive coefficients only", FirthThreat(), ratios),
        ("Firth, either sign (target 0.85)", FirthThreat(monotone=False), ratios),
        ("Monotone boosting", MonotoneBoosting(), ratios),
        ("Poznań formula", PublishedFormula("poznan"), named),
    ):
        aucs = cross_val_score(model, table, failed, cv=FOLDS, scoring="roc_auc", error_score="raise")
        print(f"{title}: AUC {np.mean(aucs):.3f}, folds from {min(aucs):.3f} to {max(aucs):.3f}", flush=True)


if __name__ == "__main__":
    main()
