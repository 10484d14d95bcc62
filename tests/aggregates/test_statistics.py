import numpy as np
import pandas as pd
import pytest

from ews.aggregates.credibility import with_estimates
from ews.aggregates.industries import classify
from ews.aggregates.statistics import aggregate
from ews.scoring.levels import format_threat
from tests.support import level_of


def test_a_threshold_belongs_to_the_level_above():
    levels = level_of(np.array([0.499, 0.5, 0.7, 0.79, 0.8, 1]), (0.5, 0.7, 0.8))
    assert list(levels) == ["low", "elevated", "high", "high", "critical", "critical"]


def test_a_shown_threat_never_rounds_up_to_the_next_level():
    shown = [format_threat(threat) for threat in (0.799999, 0.8, 0.57, 0.29)]
    assert shown == ["0.79", "0.80", "0.57", "0.29"]


def test_statistics_by_hand():
    companies = pd.DataFrame(
        {"pkd": ["10.11", "10.12", "10.12", None, "10.11"], "pkd_version": 2007, "sector": None}
    )
    scores = classify(companies.assign(pkd_2007=companies["pkd"]), 2007).assign(
        status=["scored", "late", "scored", "scored", "in_proceedings"],
        threat=[0.1, 0.2, 0.9, 0.5, 0.99],
        level=["low", "low", "critical", "elevated", None],
        threat_ahead=[0.3, 0.3, 0.6, 0.5, 0.99],
        level_ahead=["low", "low", "elevated", "elevated", "critical"],
        pd=0.01,
        pd_ahead=0.02,
        total_assets=[100, 100, 200, 0, 999.0],
        signals=None,
    )
    scores["pd"] = scores["pd"].where(scores["level"].notna())
    table = aggregate(scores).set_index(["grouping", "code"])
    meat = table.loc["group", "10.1"]
    assert meat[["companies", "mean_threat", "median_threat", "weighted_threat"]].tolist() == [
        3,
        0.4,
        0.2,
        0.525,
    ]
    assert meat[["share_low", "share_high", "share_critical"]].tolist() == pytest.approx([2 / 3, 0, 1 / 3])
    assert meat[["median_threat_ahead", "weighted_threat_ahead", "share_critical_ahead"]].tolist() == [
        0.3,
        0.45,
        0,
    ]
    assert meat[["carried", "in_proceedings", "stopped_filing"]].tolist() == [1, 1, 0]
    assert table.loc["class"]["companies"].to_dict() == {"10.11": 1, "10.12": 2, "unclassified": 1}
    assert np.isnan(table.loc[("sector", "unclassified"), "weighted_threat"])


def test_a_group_with_bad_news_has_a_row_though_nobody_in_it_has_a_score():
    codes = ["10.11", "10.12", "41.20", "46.90", "49.41", "62.01"]
    companies = pd.DataFrame({"pkd": codes, "pkd_2007": codes, "pkd_version": 2007, "sector": None})
    scores = classify(companies, 2007).assign(
        status=["scored", "in_proceedings", "stopped_filing", *["no_statements"] * 3],
        level=["low", None, None, "critical", "elevated", None],
        level_ahead=["low", *[None] * 5],
        signals=[None, None, None, None, "curator", None],
        employees=[1, 20, 300, 4000, 5, 6],
        **dict.fromkeys(("threat", "threat_ahead", "pd", "pd_ahead", "total_assets"), (0.01, *[np.nan] * 5)),
    )
    table = with_estimates(aggregate(scores).set_index(["grouping", "code"]), 2007)
    counts = ["companies", "in_proceedings", "stopped_filing", "with_signals", "jobs_at_risk"]
    assert table.loc["class"][counts].T.to_dict("list") == {
        "10.11": [1, 0, 0, 0, 0],
        "10.12": [0, 1, 0, 0, 20],
        "41.20": [0, 0, 1, 0, 0],
        "46.90": [0, 0, 0, 0, 4000],
        "49.41": [0, 0, 0, 1, 0],
    }
    assert (table.groupby("grouping")[counts].sum() == table.loc[("all", "all"), counts]).all(axis=None)
    for figure in ("mean_pd", "adjusted_pd", "share_critical", "weighted_threat"):
        assert table[figure].notna().equals(table["companies"] > 0)


def test_a_given_sector_wins_and_a_partial_code_goes_as_deep_as_it_can():
    companies = pd.DataFrame(
        {
            "pkd": ["46", "62.10"],
            "pkd_version": [2007, 2025],
            "pkd_2007": ["46", "62.01"],
            "sector": [None, "trade"],
        }
    )
    assert classify(companies, 2007).to_numpy().tolist() == [
        ["trade", "G", "46", "unclassified", "unclassified"],
        ["trade", "J", "62", "62.0", "62.01"],
    ]
