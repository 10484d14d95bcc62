"""The public data sets behind the shipped models, as samples."""

import gzip
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.io import arff

from ews.core.arrays import Flags, Floats
from ews.core.caching import cached_property
from ews.core.quarters import format_quarter, parse_quarter
from ews.models.sample import HORIZON, Sample
from ews.ratios.cases import Cases
from ews.ratios.catalogue import RATIOS
from ews.training.later_years import LATER_YEARS
from ews.training.samples import labelled_sample

# Later US years are kept for measuring, and the GPW's events end a year after this.
LAST_QUARTER = parse_quarter("2014Q4")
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
    "cash_ratio": "Attr40",
    "quick_ratio": "Attr46",
    "short_leverage": "Attr51",
    "short_turnover": "Attr63",
}
UCI_LOG_ASSETS = "Attr29"
# By how many years the statement came before the outcome.
UCI_FILES = {1: "polish_5year.arff", 3: "polish_3year.csv.gz", 5: "polish_1year.arff.gz"}
# The file's column, and what turns it into the ratio.
SLOVAK_COLUMNS = {
    "roa": ("roa_pct", 0.01),
    "leverage": ("liabilities_to_assets_pct", 0.01),
    "current_ratio": ("current_ratio", 1),
    "quick_ratio": ("quick_ratio", 1),
    "cash_ratio": ("cash_ratio", 1),
}
SLOVAK_YEARS = 3
FACTS = ["sector", "pkd", "legal_form"]


# For each year after the statement that the source can tell of, who failed in it.
Source = dict[int, Sample]


@dataclass(frozen=True)
class PublicData:
    """The data sets in a folder, each read when it is first asked for."""

    folder: Path

    @cached_property
    def us(self) -> Source:
        """US listed companies, up to the last quarter that is fitted on."""
        sample = read_statement_sample(self.folder / "us", LAST_QUARTER)
        return {year: sample.in_year(year) for year in (1, *LATER_YEARS)}

    @cached_property
    def slovak(self) -> Source:
        """Slovak small and medium companies."""
        file = self.folder / "slovak" / "slovak_sme.csv.gz"
        return {year: read_slovak_sample(file, year) for year in range(1, SLOVAK_YEARS + 1)}

    @cached_property
    def uci(self) -> Source:
        """Polish manufacturers, from the UCI repository."""
        return {year: read_uci_sample(self.folder / "uci" / name) for year, name in UCI_FILES.items()}

    @cached_property
    def later_us(self) -> Sample:
        """The US statements after those that are fitted on, for measuring."""
        return _as_runs_score(read_statement_sample(self.folder / "us")).between(LAST_QUARTER + 1, np.inf)

    @cached_property
    def gpw(self) -> Sample:
        """Companies of the Warsaw Stock Exchange, for measuring."""
        return _as_runs_score(read_statement_sample(self.folder / "gpw", LAST_QUARTER))


def _as_runs_score(sample: Sample) -> Sample:
    """The sample labelled as a run's scores would be judged.

    A company that leaves the exchange counts as a survivor, and a failure by its own date.
    """
    sample = sample.with_censored()
    return replace(sample, table=sample.table.assign(failed=sample.table["quarters_left"] <= HORIZON))


def read_statement_sample(folder: Path, until: int | None = None) -> Sample:
    """Labels the statements in a folder with its events.

    With `until`, the statements up to then and the events of a year more.
    """
    statements = pd.read_csv(next(folder.glob("statements.csv*")), dtype={"company_id": str})
    statements = statements.assign(months=statements.get("months", 3), published=statements.get("published"))
    events = (
        pd.read_csv(folder / "events.csv", dtype=str)
        .reindex(columns=["company_id", "period", "kind", "date", "ended"])
        .astype(str)
    )
    if until:
        statements = statements[statements["period"] <= format_quarter(until)]
    facts = pd.DataFrame(None, pd.Index(statements["company_id"].unique()).sort_values(), FACTS)
    return labelled_sample(statements, events, facts, until and until + HORIZON)


def read_uci_table(path: Path) -> tuple[pd.DataFrame, pd.Series]:
    """Reads a UCI file into the ratios that do not leak, and who failed. Duplicate rows are dropped."""
    if ".arff" in path.suffixes:
        with gzip.open(path, "rt") if path.suffix == ".gz" else path.open() as file:
            table = pd.DataFrame(arff.loadarff(file)[0])
    else:
        table = pd.read_csv(path)
    table = table.drop_duplicates().reset_index(drop=True)
    return table.drop(columns=["class", *UCI_LEAKS]), table["class"].astype(int) == 1


def read_uci_sample(path: Path) -> Sample:
    """Reads a UCI file as a sample of our variables.

    One statement a company, so earlier years are unknown. Incomplete rows are dropped.
    """
    ratios, failed = read_uci_table(path)
    ratios = ratios.dropna(subset=[*UCI_COLUMNS.values(), UCI_LOG_ASSETS])
    values = {name: RATIOS[name].clip(ratios[column].to_numpy()) for name, column in UCI_COLUMNS.items()}
    values["log_total_assets"] = ratios[UCI_LOG_ASSETS].to_numpy() * np.log(10)
    values["log_revenue"] = values["log_total_assets"] + np.log(np.fmax(values["turnover"], 1e-3))
    ids = [f"UCI {row}" for row in ratios.index]
    return _of_ratios({name: column[:, None] for name, column in values.items()}, failed[ratios.index], ids)


def read_slovak_sample(path: Path, year: int = 1) -> Sample:
    """The statements `year` years before the outcome, with those before them, if a run could score them."""
    table = pd.read_csv(path).drop_duplicates()
    steps = range(SLOVAK_YEARS, year - 1, -1)
    values = {}
    for name, (column, factor) in SLOVAK_COLUMNS.items():
        found = factor * table[[f"{column}_t{step}" for step in steps]].to_numpy()
        # As in a run, a negative balance is unknown.
        values[name] = RATIOS[name].clip(found if name == "roa" else np.where(found < 0, np.nan, found))
    sample = _of_ratios(values, table["bankrupt"] == 1, [f"Slovak {row}" for row in table.index])
    return sample.take(~np.isnan(sample.cases.now("roa") + sample.cases.now("leverage")))


def _of_ratios(values: Mapping[str, Floats], failed: Flags | pd.Series, ids: Sequence[str]) -> Sample:
    """A sample from ready ratios, each with a row for a company and a column for a year."""
    table = pd.DataFrame(None, range(len(ids)), FACTS).assign(
        company_id=ids,
        quarter=0,
        failed=np.asarray(failed),
        weight=1.0,
        lifting_sign=values["leverage"][:, -1] > 1,
    )
    return Sample(table, Cases.of_years(values))


def reweighted(sample: Sample, base_rate: float) -> Sample:
    """The sample with its survivors weighted so that failures are `base_rate` of it."""
    failed = sample.failed
    weight = np.where(failed, 1, failed.sum() / (~failed).sum() * (1 - base_rate) / base_rate)
    return replace(sample, table=sample.table.assign(weight=weight))


def pooled(samples: Sequence[Sample]) -> Sample:
    """Several samples as one, in which each weighs the same."""

    @cache
    def series(name: str) -> Floats:
        """A variable by company and quarter, with one sample's companies under another's."""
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
    # Far apart in time, so that no failure is matched with another source's survivors.
    tables = (
        sample.table.assign(
            quarter=sample.quarter + 10_000 * index, weight=sample.weight / sample.weight.sum()
        )
        for index, sample in enumerate(samples)
    )
    table = pd.concat(tables, ignore_index=True)
    return Sample(table.assign(weight=table["weight"] / table["weight"].mean()), cases)
