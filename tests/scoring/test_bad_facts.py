"""Which signals and events matter, and what they do to an analyst's override."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ews.core.quarters import parse_quarter
from ews.core.signals import policy
from ews.core.vocabulary import LEVEL_RANKS
from ews.scoring import bad_facts
from ews.scoring.bad_facts import BadFact
from ews.scoring.overrides import as_seen, with_overrides, without_overrides
from ews.scoring.signals import by_age, open_signals

POLICY, DAY = policy({}), date(2024, 6, 1)
USUAL = {"company_id": "a", "signal": "payment_arrears", "date": "2024-05-01", "days": 100, "amount": 10.0}
TEXTS = ["company_id", "signal", "date", "known", "ended", "ended_known", "source", "reference"]


def table(*rows):
    rows = pd.DataFrame([USUAL | {"reference": str(at)} | row for at, row in enumerate(rows)])
    rows = rows.reindex(columns=[*TEXTS, "days", "amount"]).astype(dict.fromkeys(TEXTS, "str"))
    return rows.assign(known=rows["known"].fillna(rows["date"])).astype({"days": "Int64", "amount": float})


def facts(*rows, known_by=DAY):
    return [fact for _, fact in bad_facts.of_signals(table(*rows), POLICY, DAY, known_by)]


@pytest.mark.parametrize(
    ("rows", "ranks"),
    [
        ([{"amount": 2}, {"amount": None, "days": 31}, {"days": 30}], [3, 2]),
        ([{"amount": 1.9}], []),
        ([{"amount": 1}, {"amount": 1}], [3, 3]),
        ([{"amount": 1}, {"amount": 1, "days": 40}], [2, 2]),
        ([{"amount": 1}, {"amount": 1}, {"amount": 1, "days": 40}], [3, 3, 2]),
        ([{"amount": 1}, {"amount": None, "days": 40}], [2, 2]),
        ([{"amount": 1, "days": 40}, {"amount": 9}], [2, 3]),
        ([{"amount": 1}, {"amount": 9, "days": 30}], []),
        ([{"amount": 1}, {"amount": 9, "signal": "enforcement"}], [2]),
        ([{"amount": 1, "ended": "2024-05-02"}, {"amount": 1, "date": "2024-05-02"}], []),
        ([{"amount": 1, "ended": "2024-05-03"}, {"amount": 1, "date": "2024-05-02"}], [3, 3]),
        ([{"amount": 1, "ended": "2024-05-02", "known": "2024-05-09"}] * 2, [3, 3]),
        ([{"date": "2024-06-01"}, {"date": "2024-06-02"}, {"known": "2024-06-02"}], [3]),
        ([{"signal": "vat_removed", "amount": None}, {"signal": "no_longer_declared"}], [0, 0]),
    ],
)
def test_small_amounts_count_only_together(rows, ranks):
    assert [fact.rank for fact in facts(*rows)] == ranks


ROWS = st.fixed_dictionaries(
    {
        "date": st.sampled_from(["2023-06-01", "2024-04-01", "2024-05-01"]),
        "ended": st.sampled_from([None, "2024-05-01", "2024-06-01", "2024-06-02"]),
        "days": st.sampled_from([None, 10, 40, 100]),
        "amount": st.sampled_from([None, 0.5, 1, 5]),
        "source": st.sampled_from([None, "bank", "ageing list"]),
    }
)


@given(st.lists(ROWS, min_size=1, max_size=6))
def test_every_floor_has_an_open_fact_to_tell_of(rows):
    floors = open_signals(table(*rows), POLICY, DAY, DAY)["level"].dropna().map(LEVEL_RANKS)
    assert max(floors, default=0) <= max((fact.rank for fact in facts(*rows) if not fact.ended), default=0)


def test_an_end_counts_once_it_has_come_and_is_known():
    rows = (
        {"ended": "2024-06-01"},
        {"ended": "2024-06-02"},
        {"ended": "2024-05-10", "ended_known": "2024-06-02"},
        {"date": "2023-06-01"},
        {"date": "2020-01-01", "source": "ageing list"},
    )
    assert [(fact.ended, fact.has_lapsed) for row in rows[::3] for fact in facts(row)] == [
        ("2024-06-01", False),
        ("2024-05-31", True),
    ]
    assert [facts(row)[0].ended for row in (rows[1], rows[2], rows[4])] == [None] * 3
    assert facts(rows[2], known_by=None)[0].ended == "2024-05-10"


def test_a_list_is_one_fact_and_lists_that_follow_one_another_are_one_spell():
    days = [("01", "02"), ("02", "03"), ("04", None)]
    rows = [
        {"source": "ageing list", "date": f"2024-05-{day}", "ended": end and f"2024-05-{end}"}
        for day, end in days
    ]
    found = facts(*rows, rows[2] | {"days": 1, "amount": 90}, rows[2] | {"days": 40, "ended": "2024-05-20"})
    assert [fact.spell for fact in found] == [found[0].topic] * 2 + [found[2].topic]
    assert (found[2].amount, found[2].ages, found[2].ended) == (20, [(100, 10), (40, 10), (1, 90)], None)
    assert bad_facts.from_rows(bad_facts.as_rows({"a": found}))["a"][2]._replace(ages=()) == found[
        2
    ]._replace(ages=())


def test_a_companys_facts_come_oldest_first_and_a_list_with_no_amount_does_not_grow():
    late, early = facts({"date": "2024-05-09"})[0], facts({"amount": None, "source": "ageing list"})[0]
    assert bad_facts.by_company([("a", late)], [("a", early)]) == {"a": [early, late]}
    assert not early.is_worse_than(early.rank, 0)


def test_a_fact_that_ended_since_the_last_look_is_fresh_however_old():
    (old,) = facts({"date": "2022-01-01", "ended": "2022-06-01"})
    assert old.is_fresh(DAY, date(2022, 5, 1)) and not old.is_fresh(DAY)


def test_many_ages_are_summed_by_floor():
    debts = [(200, 1, 3), (100, 2, 3), (100, 4, 3), (40, 8, 2), (5, 16, 0)]
    assert by_age(debts) == [(200, 1), (100, 6), (40, 8), (5, 16)]
    assert by_age([*debts, (None, None, 2)]) == [(200, 7), (40, 8), (5, 16), (None, None)]


def test_events_are_open_while_the_standing_says_so():
    usual = {
        "company_id": "a",
        "kind": "restructuring",
        "period": "2024Q1",
        "filed_under": "a",
        "known": "2024-01-01",
    }
    rows = [
        {"reference": "1", "ended": "2024Q1", "ended_on": "2024-02-01"},
        {"reference": "2", "ended": "2024Q1"},
        {"reference": "2"},
        {"reference": "3", "ended": "2024Q1"},
        {"reference": "3", "ended": "2024Q2"},
        {"reference": "1", "period": "2020Q1"},
        {"kind": "bankruptcy", "filed_under": None},
        {"reference": "1", "company_id": "stranger"},
    ]
    events = pd.DataFrame([usual | row for row in rows]).assign(date=None)
    standing = pd.Series({"a": "restructuring:2024Q1 bankruptcy:2024Q1"})
    found = bad_facts.of_events(events, standing, parse_quarter("2024Q2"))
    assert {fact.topic: (fact.ended, fact.has_lapsed) for _, fact in found} == {
        "restructuring 2024Q1 1": ("2024-02-01", False),
        "restructuring 2024Q1 2": (None, False),
        "restructuring 2024Q1 3": (None, False),
        "restructuring 2020Q1 1": ("2020-03-31", True),
        "bankruptcy by its name": (None, False),
    }


SEEN = BadFact("seen", "enforcement", 2, "2024-05-01", "2024-05-01", None, amount=10)
LISTED = SEEN._replace(topic="list", spell="spell")
LATER, OVER = {"topic": "later", "date": "2024-06-05"}, {"topic": "over", "ended": "2024-05-02"}


def shown(now=None, facts=(), level="low", **override):
    """Of a company that was high, with an enforcement and arrears, when the analyst set its level."""
    scores = pd.DataFrame([{"status": "scored", "level": "high", "risk": 0.5} | (now or {})] * 2, ["a", "b"])
    seen = {
        "seen_level": "high",
        "seen_risk": 0.5,
        "seen_facts": as_seen([SEEN, LISTED]),
        "starts": "2024-06-01",
    }
    overrides = pd.DataFrame([seen | {"level": level} | override] * 2, ["a", "absent"])
    result = with_overrides(scores, overrides, {"a": [SEEN, LISTED, *facts]})
    assert without_overrides(result)["level"].fillna("").equals(scores["level"].astype("str").fillna(""))
    assert pd.isna(result.loc["b", "override"])
    return result.loc["a", "override"] == result.loc["a", "level"] == level


@pytest.mark.parametrize(
    ("change", "holds"),
    [
        ({}, True),
        ({"now": {"risk": 0.49, "level": "elevated"}}, True),
        ({"now": {"risk": 0.51}}, False),
        ({"now": {"level": "critical"}}, False),
        ({"now": {"risk": np.nan}}, False),
        ({"now": {"risk": np.nan}, "seen_risk": np.nan}, True),
        ({"now": {"level": None}}, False),
        ({"now": {"level": "elevated"}, "seen_level": None}, False),
        ({"facts": [SEEN._replace(**LATER)]}, False),
        ({"facts": [SEEN._replace(amount=11)]}, False),
        ({"facts": [SEEN._replace(amount=9)]}, True),
        ({"facts": [SEEN._replace(rank=3, date="2024-04-01")]}, False),
        ({"facts": [SEEN._replace(**OVER)]}, False),
        ({"facts": [SEEN._replace(**OVER, known="2020-01-01")]}, True),
        ({"facts": [SEEN._replace(**OVER, known="2020-01-01"), SEEN._replace(**LATER)]}, False),
        ({"facts": [SEEN._replace(topic="over", known="2020-01-01", ended="2024-06-01")]}, True),
        ({"facts": [SEEN._replace(**OVER, known="2023-06-02")]}, False),
        ({"facts": [LISTED._replace(**LATER, amount=14)]}, True),
        ({"facts": [LISTED._replace(**LATER, amount=15)]}, False),
        ({"facts": [LISTED._replace(amount=15)]}, False),
        ({"facts": [LISTED._replace(date="2024-04-01", amount=99)]}, True),
        ({"facts": [SEEN._replace(**LATER, known="2024-06-01")], "seen_facts": None}, True),
        ({"facts": [SEEN._replace(**LATER, known="2024-06-02")], "seen_facts": None}, False),
        ({"level": "high", "now": {"risk": 0.6}}, True),
        ({"level": "critical", "now": {"risk": 0.6}}, True),
        ({"level": "elevated", "now": {"level": None}}, True),
        ({"level": "high", "now": {"level": "critical"}}, False),
        ({"level": "critical", "now": {"level": None, "status": "in_proceedings"}}, False),
    ],
)
def test_a_milder_override_holds_until_bad_news_and_a_harsher_one_is_a_floor(change, holds):
    assert shown(**change) == holds
