"""Companies that skip their last statement, and companies that vanish."""

import numpy as np
import pandas as pd
import pytest

from ews.core.quarters import parse_quarter
from ews.core.settings import RunSettings
from ews.core.vocabulary import DEFAULT_ON
from ews.reports.sections import as_text
from ews.training.fitting import TrainingOptions, train
from ews.training.samples import LEARNED, labelled_sample
from ews.validation.assessments import assessments
from ews.validation.labels import data_section
from ews.validation.rating import migration, rating_scale
from ews.validation.walk_forward import Fold
from tests.support import FAILING, HEALTHY, filings, together
from tests.training.economy import economy


def labelled(statements, events, until="2030Q4", pkd=None):
    facts = pd.DataFrame({"sector": None, "pkd": pkd, "legal_form": None}, statements["company_id"].unique())
    events = pd.DataFrame(events).assign(kind="bankruptcy", date=None, ended=None)
    return labelled_sample(statements.assign(published=None), events, facts, parse_quarter(until))


def test_each_fate_gets_its_label_and_each_event_its_use():
    last = {"stays": 2022, "fails": 2016, "skips": 2016, "vanishes": 2016, "long gone": 2015, "bank": 2016}
    statements = together(*(filings(name, "2015Q4", f"{year}Q4", months=12) for name, year in last.items()))
    failures = {
        "fails": "2017Q3",
        "skips": "2018Q3",
        "long gone": "2021Q1",
        "bank": "2017Q1",
        "other": "2017Q1",
    }
    events = {"company_id": list(failures), "period": list(failures.values())}
    sample = labelled(statements, events, pkd=[None] * 5 + ["64.19"])
    labels = sample.table.groupby("company_id")["failed"].agg(list).to_dict()
    assert labels == {
        "stays": [False] * 8,
        "fails": [False, True],
        "skips": [False, True],
        "vanishes": [False],
    }
    assert sample.censored.table["company_id"].tolist() == ["long gone", "vanishes"]
    assert sample.event_uses["use"].tolist() == [
        *[LEARNED] * 2,
        "Over three years after the last usable statement",
        "Of a bank or an insurer",
        "No usable statement came before it",
    ]
    second = sample.in_year(2).table.query("quarter == @sample.quarter.min()").set_index("company_id")
    assert second["failed"].to_dict() == {"stays": False, "fails": True, "skips": True}

    text = " ".join(as_text([data_section(sample, [])]).split())
    assert "with 2 of the 5 events" in text and "no event is recorded in 2016, 2019, 2020, 2022, 2023" in text
    assert "15.38% of statements; it would be 13.33% if they all survived, and 26.67%" in text


def test_skipped_statements_neither_hide_events_nor_lower_the_rate(quick_fits):
    _, statements, events = economy(700)
    statements = statements.reset_index(drop=True)
    events = events[events["period"] <= "2019Q4"]
    is_last = ~statements.duplicated("company_id", keep="last") & (statements["period"] > "2008Q4")
    skipped = is_last & statements["company_id"].isin(
        events["company_id"].iloc[np.arange(len(events)) % 3 > 0]
    )
    whole, sample = (labelled(rows, events, "2019Q4") for rows in (statements, statements[~skipped]))
    assert sample.horizon == 8 and sample.events > 0.9 * whole.events
    assert sample.failed.mean() == pytest.approx(whole.failed.mean(), rel=0.2)
    start = parse_quarter("2016Q1")
    earlier = sample.known_before(start).table
    assert (earlier["quarter"] + earlier["quarters_left"])[earlier["failed"]].max() < start

    models = train(sample, TrainingOptions()).models
    assert models.combination.later_years[0].slope < 1
    assessed = assessments([Fold(models, None, sample)], RunSettings())
    assert not assessed.duplicated(["company_id", "quarter"]).any()
    for suffix in ("", "_2y"):
        rows = assessed.dropna(subset=f"failed{suffix}")
        assert rows[f"pd{suffix}"].mean() == pytest.approx(rows[f"failed{suffix}"].mean(), rel=0.4)
    assert "Hosmer-Lemeshow" in as_text([rating_scale(assessed)])


def test_migration_follows_each_company_for_a_year():
    rows = [("a", 0, 2, 0), ("a", 4, 3, 0), ("b", 0, 2, 1), ("c", 0, 2, 0), ("d", 0, 2, 0), ("d", 4, 3, 0)]
    table = migration(pd.DataFrame(rows, columns=["company_id", "quarter", "grade", "failed"])).iloc[0]
    assert table[table > 0].to_dict() == {"Grade": 2, "To 3": 0.5, "Failed in it": 0.25, "Not scored": 0.25}


@pytest.mark.parametrize(
    ("default_on", "failed"), [(DEFAULT_ON, ["insolvent"]), (("liquidation",), ["insolvent", "solvent"])]
)
def test_a_solvent_liquidation_is_no_failure(default_on, failed):
    ends = {"insolvent": FAILING, "solvent": HEALTHY}
    statements = together(
        *(filings(name, "2015Q4", "2016Q4", items, months=12) for name, items in ends.items())
    )
    facts = pd.DataFrame({"sector": None, "pkd": None, "legal_form": None}, list(ends))
    events = pd.DataFrame(
        {"company_id": list(ends), "period": "2017Q2", "kind": "liquidation", "date": None, "ended": None}
    )
    sample = labelled_sample(
        statements.assign(published=None), events, facts, parse_quarter("2030Q4"), default_on
    )
    assert sample.table.loc[sample.failed, "company_id"].tolist() == failed
    assert (sample.event_uses["use"] == LEARNED).sum() == len(failed)
