from collections import defaultdict
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ews.alerts import wording
from ews.alerts.history import history_of
from ews.core.alert_settings import AlertRules, AlertsFile
from ews.core.errors import EwsError
from ews.core.filing_calendar import Moment
from ews.core.quarters import first_day, format_quarter, parse_quarter
from ews.core.settings import RunSettings
from tests.support import level_of

THRESHOLDS = (0.5, 0.7, 0.8)
FIRST = parse_quarter("2023Q1")
PLACED = {
    "sector": "trade",
    "pkd_section": "G",
    "pkd_division": "46",
    "pkd_group": "46.1",
    "pkd_class": "46.11",
}


def scores(risks, ahead=None, threat=0.3, signs=None):
    risks = np.atleast_1d(risks).astype(float)
    ahead = risks if ahead is None else np.full(len(risks), ahead)
    columns = {
        "status": "scored",
        "name": "X",
        "risk": risks,
        "risk_ahead": ahead,
        "threat": threat,
        "signs": signs,
    }
    columns |= {"level": level_of(risks, THRESHOLDS), "level_ahead": level_of(ahead, THRESHOLDS), "pd": 0.05}
    columns |= {
        "pd_ahead": 0.1,
        "main_driver": "roa",
        "main_change": "roa",
        "caveat": None,
        "override": None,
        "due": "2030-01-01",
        "proceedings": None,
    }
    return pd.DataFrame(
        columns | PLACED, index=pd.Index([f"c{at}" for at in range(len(risks))], name="company_id")
    )


def crossings_by_quarter(*quarters, **rules):
    watches, found = defaultdict(dict), []
    dated = [
        frame.assign(
            **{"statement_period": format_quarter(at), "next_period": format_quarter(at + 1)} | frame.attrs,
            last_period=frame.attrs.get("statement_period", format_quarter(at)),
            model_level=frame["level"],
        )
        for at, frame in enumerate(quarters, FIRST)
    ]
    for at, (before, now) in enumerate(pairwise(dated), FIRST + 1):
        moment, chosen = (
            Moment.of_quarter(at, first_day(at + 1)),
            RunSettings(alert_rules=AlertRules(**rules)),
        )
        found.append(wording.as_rows(history_of(now, before, {}, watches, chosen, moment)))
    return found


def rules_by_quarter(*quarters, **rules):
    return [" ".join(found["rule"]) for found in crossings_by_quarter(*quarters, **rules)]


@pytest.mark.parametrize(
    ("risks", "rules"),
    [
        ([0.1, 0.55, 0.55, 0.75, 0.9], ["level_rise", "", "level_rise", "level_rise"]),
        ([0.1, 0.9, 0.1, 0.9, 0.1, 0.9], ["level_rise", "", "", "", ""]),
        ([0.1, 0.51, 0.49, 0.49, 0.49, 0.51], ["level_rise", "", "", "", ""]),
        ([0.1, 0.9, 0.1, 0.1, 0.1, 0.9], ["level_rise", "", "level_fall", "", "level_rise"]),
        ([0.6, 0.49, 0.49, 0.49, 0.49, 0.49], ["", "", "", "level_fall", ""]),
    ],
    ids=["climbing", "swinging", "hovering", "recovering and relapsing", "a year just below"],
)
def test_levels(risks, rules):
    assert rules_by_quarter(*map(scores, risks)) == rules


@settings(max_examples=15)
@given(st.lists(st.floats(0, 1), min_size=2, max_size=8))
def test_no_level_is_reported_twice_without_a_recovery_and_no_new_height_is_missed(risks):
    ranks = np.searchsorted(THRESHOLDS, np.round(risks, 6), side="right")
    reported = ranks[0]
    for at, rules in enumerate(rules_by_quarter(*map(scores, risks)), 1):
        assert ranks[at] <= ranks[:at].max() or rules == "level_rise"
        assert rules != "level_rise" or ranks[at] > reported
        assert rules != "level_fall" or max(ranks[at - 1], ranks[at]) < ranks[:at].max()
        reported = ranks[at] if rules else reported


def test_the_other_rules_of_a_company():
    calm = scores(0.1)
    assert rules_by_quarter(
        calm, scores(0.1, ahead=0.6), scores(0.1, ahead=0.75), scores(0.1, ahead=0.75)
    ) == ["", "forecast_rise", ""]
    assert rules_by_quarter(*[calm, scores(0.1, threat=0.6)] * 2) == ["threat_jump", "", ""]
    assert rules_by_quarter(calm, scores(0.9, threat=0.9)) == ["level_rise"]
    assert rules_by_quarter(calm, *[scores(0.1, signs="overdue_statement illiquid")] * 2) == [
        "statement_overdue",
        "",
    ]
    first, second = crossings_by_quarter(
        calm, scores(0.1, signs="article_233"), scores(0.1, signs="negative_equity article_233")
    )
    assert "article 233" in first["message"].item()
    assert second[["rule", "message", "message_pl"]].to_numpy().tolist() == [
        ["legal_sign", "Liabilities exceed assets.", "Zobowiązania przekraczają aktywa."]
    ]


def test_a_carried_score_or_waiting_for_the_next_statement_recovers_nothing():
    for status in ("late", "scored"):
        waiting = scores(0.1).assign(status=status)
        waiting.attrs = {"statement_period": "2023Q2", "next_period": "2023Q3"}
        assert rules_by_quarter(scores(0.9), *[waiting] * 5) == [""] * 5


def test_a_group_does_not_recover_in_the_year_after_its_worst_company_failed():
    troubled, after = scores([0.1] * 5 + [0.9] * 2), scores([0.1] * 5 + [0.9] * 2)
    after.loc[["c5", "c6"], ["status", "level", "level_ahead", "threat", "risk"]] = (
        "in_proceedings",
        None,
        None,
        np.nan,
        np.nan,
    )
    after.loc[["c5", "c6"], "proceedings"] = "bankruptcy:2023Q2"
    found = crossings_by_quarter(troubled, *[after] * 5)
    assert [set(quarter["rule"]) for quarter in found] == [
        set(),
        set(),
        set(),
        set(),
        {"group_fall"},
    ]


@pytest.mark.parametrize(("sound", "quarters"), [(8, 5), (9, 2)])
def test_a_company_that_stopped_filing_counts_against_its_group_for_a_year(sound, quarters):
    troubled = scores([0.1] * (sound - 1) + [0.9] * 3)
    after = scores([0.1] * sound + [0.9] * 2)
    gone = after.index[-2:]
    after.loc[gone, ["status", "level", "risk", "due"]] = "stopped_filing", None, np.nan, "2022-05-01"
    found = crossings_by_quarter(troubled, *[after] * 5)
    assert ["group_fall" in set(quarter["rule"]) for quarter in found].index(True) + 1 == quarters


def test_a_group_hovers_within_the_margin_and_the_unclassified_are_no_group():
    quiet = {"off": ["level_rise", "level_fall"]}
    at, near = scores([0.1] * 8 + [0.9] * 2), scores([0.1] * 9 + [0.9] * 2)
    assert rules_by_quarter(at, *[near] * 4, **quiet) == ["", "", "", "group_fall group_fall"]
    calm, troubled = (scores([risk] * 5).assign(sector="unclassified") for risk in (0.1, 0.9))
    (found,) = crossings_by_quarter(calm, troubled, **quiet)
    assert found[["grouping", "pkd_section", "pkd"]].to_numpy().tolist() == [["class", "G", "46.11"]]


def test_newcomers_and_settings():
    nobody = scores([])
    assert crossings_by_quarter(nobody, scores([0.6, 0.75]))[0]["message"].str[:20].tolist() == [
        "Newly scored at high"
    ]
    assert rules_by_quarter(scores(0.1), scores(0.6), scores(0.75), lowest_level="high") == ["", "level_rise"]
    assert rules_by_quarter(scores(0.1), scores(0.9), off=["level_rise"]) == [""]
    assert rules_by_quarter(scores(0.9), nobody) == [""]


def test_groups():
    calm, troubled = scores([0.1] * 5), scores([0.1] * 4 + [0.75])
    quiet = {"off": ["level_rise", "level_fall"]}
    found = crossings_by_quarter(calm, troubled, calm, troubled, calm, calm, **quiet)
    assert [set(quarter["rule"]) for quarter in found] == [
        {"group_rise"},
        set(),
        set(),
        set(),
        {"group_fall"},
    ]
    assert found[0][["grouping", "company_id", "sector"]].to_numpy().tolist() == [
        ["sector", "trade", "trade"],
        ["class", "46.11", "trade"],
    ]
    assert (
        found[0]["message"][0]
        == "High or critical: 1 of 5 companies (20%), at or above the threshold of 20%."
    )
    assert rules_by_quarter(calm, troubled, fewest_companies=6, **quiet) == [""]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[rules]\nthreat_jump = 7", "rules threat_jump: Input should be less"),
        ("[rules]\nof = []", "rules of: Extra inputs"),
        ("[rules", "at end of document"),
        ('[[recipients]]\nurl = "json://u:hunter2@h"', "recipients 1 name: Field required"),
        (
            '[[recipients]]\nname = "a"\nurl = "json://u:hunter2@h"\npkd = ["4120Z"]',
            "recipients 1 pkd: '4120Z' is not",
        ),
    ],
)
def test_a_fault_in_the_file_is_placed_and_shows_no_secret(write, content, message):
    file = AlertsFile(path=write(content, "alerts.toml"))
    with pytest.raises(EwsError, match=f"alerts.toml.*{message}") as error:
        file.rules(), file.delivery()
    assert "hunter2" not in str(error.value)
