"""The public data sets behind the shipped models, as samples."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.io import arff

from ews.core.arrays import Floats
from ews.models.sample import Sample
from ews.ratios.cases import YEARS, Cases
from ews.ratios.catalogue import RATIOS
from ews.training.samples import labelled_sample

# These give the label away through how rows were recorded.
UCI_LEAKS = tuple(f"Attr{number}" for number in (6, 9, 21, 22, 24, 27))
UCI_COLUMNS = {
    "roa": "Attr1",
    "leverage": "Attr2",
    "working_capital": "Attr3",
    "current_ratio": "Attr4",
    "operating_roa": "Attr7",
    "retained_earnings": "Attr25",
    "debt_cover": "Attr26",
    "turnover": "Attr36",
    "constant_capital": "Attr38",
    "sales_margin": "Attr39",
    "quick_ratio": "Attr46",
    "short_leverage": "Attr51",
    "short_turnover": "Attr63",
}
UCI_LOG_ASSETS = "Attr29"
FACTS = ["sector", "pkd", "legal_form"]


def read_statement_sample(folder: Path, events_until: int | None = None) -> Sample:
    statements = pd.read_csv(next(folder.glob("statements.csv*")), dtype={"company_id": str})
    statements = statements.assign(months=statements.get("months", 3), published=statements.get("published"))
    events = (
        pd.read_csv(folder / "events.csv", dtype=str)
        .reindex(columns=["company_id", "period", "kind", "date", "ended"])
        .astype(str)
    )
    facts = pd.DataFrame(None, pd.Index(statements["company_id"].unique()).sort_values(), FACTS)
    return labelled_sample(statements, events, facts, events_until)


def read_uci_table(path: Path) -> tuple[pd.DataFrame, pd.Series]:
    """The ratios that do not leak, and who failed. Duplicate rows are dropped."""
    table = pd.DataFrame(arff.loadarff(path)[0]).drop_duplicates().reset_index(drop=True)
    return table.drop(columns=["class", *UCI_LEAKS]), table["class"] == b"1"


def read_uci_sample(path: Path) -> Sample:
    """One statement a company, so earlier years are unknown. Incomplete rows are dropped."""
    ratios, failed = read_uci_table(path)
    ratios = ratios.dropna(subset=[*UCI_COLUMNS.values(), UCI_LOG_ASSETS])
    values = {name: RATIOS[name].clip(ratios[column].to_numpy()) for name, column in UCI_COLUMNS.items()}
    values["log_total_assets"] = ratios[UCI_LOG_ASSETS].to_numpy() * np.log(10)
    values["log_revenue"] = values["log_total_assets"] + np.log(np.fmax(values["turnover"], 1e-3))
    count = len(ratios)
    cases = Cases(
        lambda name: values.get(name, np.full(count, np.nan))[:, None],
        np.arange(count),
        np.tile([-1] * (YEARS - 1) + [0], (count, 1)),
        np.full(count, -1),
    )
    table = pd.DataFrame(None, range(count), FACTS).assign(
        company_id=[f"UCI {row}" for row in ratios.index],
        quarter=0,
        failed=failed[ratios.index].to_numpy(),
        weight=1.0,
        lifting_sign=values["leverage"] > 1,
    )
    return Sample(table, cases)


def reweighted(sample: Sample, base_rate: float) -> Sample:
    """With the survivors weighted so that failures are `base_rate` of the sample."""
    failed = sample.failed
    weight = np.where(failed, 1, failed.sum() / (~failed).sum() * (1 - base_rate) / base_rate)
    return Sample(sample.table.assign(weight=weight), sample.cases)


def pooled(samples: Sequence[Sample]) -> Sample:
    @cache
    def series(name: str) -> Floats:
        parts = [sample.cases.series(name) for sample in samples]
        width = max(part.shape[1] for part in parts)
        return np.concatenate([np.pad(part, ((0, 0), (0, width - part.shape[1]))) for part in parts])

    starts = np.cumsum([0, *(len(sample.cases.series("roa")) for sample in samples[:-1])])
    cases = Cases(
        series,
        np.concatenate([sample.cases.rows + start for sample, start in zip(samples, starts, strict=True)]),
        np.concatenate([sample.cases.steps for sample in samples]),
        np.concatenate([sample.cases.sector for sample in samples]),
    )
    return Sample(pd.concat([sample.table for sample in samples], ignore_index=True), cases)
