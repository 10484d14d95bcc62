"""The published LSTM, judged by its own labels and by real failures."""

import numpy as np
import pandas as pd

from ews.core.sections import Section
from ews.models import metrics
from ews.papers.benchmarks import SYUKUR, altman_z, lstm_inputs
from ews.papers.comparison import Comparison, counts

SHARES = ("Four classes right", "Two classes right", "Failures flagged", "Survivors flagged")


def published_lstm(title: str, comparison: Comparison) -> Section:
    rival, lesson = comparison.rival(SYUKUR), comparison.lesson
    formula, _ = altman_z(lesson, lesson.everyone.variables)
    rows = []
    for sample, each in (("Training", lesson.everyone), ("Out of sample", comparison.test)):
        z = altman_z(lesson, each.variables)[1]
        known = z.notna().to_numpy()
        if known.any():
            z, failed, variables = z[known], each.failed[known], each.variables[known]
            own = rival.model.classifier_.classes_[np.searchsorted(rival.model.cut_offs_, z)]
            predicted = rival.model.predict_class(lstm_inputs(lesson, variables))
            cells = metrics.Confusion.of(failed, predicted == "A")
            right = (predicted == own).mean(), ((predicted == "A") == (own == "A")).mean()
            shares = dict(zip(SHARES, (*right, cells.sensitivity, 1 - cells.specificity), strict=True))
            areas = {"AUC": metrics.auc(failed, rival.score(variables)), "AUC of Z": metrics.auc(failed, -z)}
            rows.append({"Sample": sample, **counts(failed, z), **shares, **areas})
    paragraphs = [
        f"Statements are ranked by Altman's {formula}. The lowest 5% are class A, the distress zone, and the "
        "rest fall into tertiles B, C and D. The network learns these classes from the "
        f"{rival.model.classifier_.support_.sum()} of Chen's variables with the largest weights.",
        "It never sees a failure. The classes it gets right are those of Z, which is the accuracy that the "
        "paper reports; the other columns are about real failures.",
        comparison.describe_test(),
    ]
    tables = {"Against its own classes, and against real failures": pd.DataFrame(rows)}
    return Section(title, paragraphs, tables, formats=dict.fromkeys(SHARES, ".1%"))
