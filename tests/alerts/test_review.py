"""One company's reviews, one after another, with the ledger and its alerts kept in memory."""

import json
from dataclasses import dataclass, field
from datetime import date, timedelta
from itertools import count

import pytest

from ews.alerts.crossings import Crossings, is_silent
from ews.alerts.news import Row
from ews.alerts.review import Loaded, Occasion, Review
from ews.alerts.watches import Held, as_states, by_subject
from ews.core.alert_settings import AlertRules
from ews.core.filing_calendar import Moment
from ews.core.settings import RunSettings
from ews.scoring.bad_facts import BY_NAME, BadFact

RISKS = {None: None, "low": 0.1, "elevated": 0.6, "high": 0.75, "critical": 0.9}
PLACED = dict.fromkeys(("pkd_section", "pkd_division", "pkd_group", "pkd_class"), "unclassified")
SOUND = Row(PLACED, company_id="a", sector="trade", portfolio="north", status="scored", level_ahead="low")
SOUND |= {"threat": 0.1, "pd": 0.01, "risk_ahead": 0.1, "main_change": "roa", "main_driver": "leverage"}
TOUCHED, FILED = Loaded(is_touched=True), Loaded(is_touched=True, has_statements=True)
NO_SCORE = dict.fromkeys(("pd", "threat", "statement_period", "level_ahead"))
FAILED = NO_SCORE | {"status": "in_proceedings"}
NEGATIVE, OTHER_MODELS = "negative_equity", [("models", "old", "new")]


def corrected(period="2023Q4"):
    return Loaded(True, True, period)


def signal(topic="one", rank=2, amount=10, day="2024-05-01", ended=None, **more):
    return BadFact(topic, "enforcement", rank, day, day, ended, amount=amount, ages=[(None, amount)], **more)


def listed(*amounts, ended=None, ranks=()):
    """A spell of daily lists."""
    days = [f"2024-05-{day:02}" for day in range(1, len(amounts) + 1)]
    rows = zip(days, [*days[1:], ended], amounts, ranks or [2] * len(amounts), strict=True)
    return [signal(day, rank, amount, day, end, spell="spell") for day, end, amount, rank in rows]


def event(topic="first", day="2024-05-01", ended=None, **more):
    return BadFact(topic, "bankruptcy", 4, day, day or "2024-04-01", ended, period="2024Q2", **more)


@dataclass
class Company:
    day: date = date(2024, 7, 20)
    settings: RunSettings = field(default_factory=RunSettings)
    entry: Row = field(default_factory=Row)
    watches: dict = field(default_factory=dict)
    told: dict = field(default_factory=dict)
    alerts: list = field(default_factory=list)
    numbers: count = field(default_factory=count)

    def __call__(self, own="low", *facts, loaded=TOUCHED, year=2023, method=(), days=1, earlier=None, **now):
        """Reviews it at a level of its `own`, and gives a line for each thing that is then told."""
        since, self.day = self.day if self.entry else None, self.day + timedelta(days)
        floor = max((fact.rank for fact in facts if not fact.ended), default=0)
        level = own if floor <= max(list(RISKS).index(own) - 1, 0) else [*RISKS, None][floor + 1]
        periods = dict.fromkeys(("statement_period", "last_period"), f"{year}Q4")
        calendar = {"next_period": f"{year + 1}Q4", "due": f"{year + 2}-07-15"}
        scores = SOUND.but(
            **periods | calendar | {"model_level": own, "level": level, "risk": RISKS[own]} | now
        )
        occasion = Occasion(self.settings, Moment.of_day(self.day), since, method, is_first=not self.entry)
        review = Review(
            occasion, scores, facts, self.entry, self.watches, self.told, loaded, self.alerts, earlier or {}
        )
        review.carry_out()
        self.entry, self.told, self.last = Row(review.entry), json.loads(json.dumps(review.told)), review
        raised = [news for news in review.news if not news.only_rewords]
        replaced = {(news.quarter, news.rule, news.topic) for news in raised}
        self.alerts = [
            alert
            for alert in self.alerts
            if alert not in review.withdrawn and (alert.quarter, alert.rule, alert.topic) not in replaced
        ] + [Row(vars(news), id=next(self.numbers)) for news in raised]
        return [
            *(f"withdrawn {alert.rule}" for alert in review.withdrawn),
            *(f"{news.rule} {news.from_level}>{news.to_level} by {news.cause}" for news in raised),
            *(f"handed {alert.rule}" for alert in review.handed_over),
        ]

    @property
    def news(self):
        return self.last.news[0]


@pytest.fixture
def a():
    company = Company()
    assert company() == []
    return company


def test_each_fact_is_told_once_and_again_if_its_figures_change(a):
    assert a("low", signal()) == ["signal low>high by fact"]
    assert a("low", signal(), signal("two", day="2024-04-01")) == ["signal high>high by fact"]
    assert a.news.values["date"] == "2024-04-01" and "ended" not in a.news.values
    assert a("low", signal(), signal("two", day="2024-04-01")) == []
    assert a("low", signal(amount=5), signal("two", day="2024-04-01"), days=90) == [
        "signal high>high by correction"
    ]
    assert (a.news.topic, a.news.quarter, len(a.alerts)) == ("one", "2024Q3", 2)
    assert a("low", signal(amount=5)) == ["withdrawn signal"] and a.alerts[0].topic == "one"
    assert a("low") == ["withdrawn signal"] and a.last.cause_of_level == "correction"


@pytest.mark.parametrize(
    ("known", "ended", "days", "is_told"),
    [
        ("2023-07-23", "2023-08-01", 1, True),
        ("2023-07-22", "2023-08-01", 1, False),
        ("2023-01-01", "2024-07-22", 400, True),
        ("2023-01-01", "2024-07-21", 400, False),
    ],
)
def test_what_is_over_is_news_for_a_year_or_if_it_was_open_at_the_last_look(a, known, ended, days, is_told):
    past = signal(day=known, ended=ended)
    assert a("low", past, days=days) == ["signal low>low by fact"] * is_told
    assert a("low", past._replace(ages=[(None, 99)])) == ["signal low>low by correction"] * is_told


def test_a_first_review_tells_only_what_stands_and_a_later_correction_of_that():
    a, facts = Company(), (signal(ended="2024-06-01"), signal("two"))
    assert a("elevated", *facts) == ["signal None>high by fact"]
    a.alerts.clear()
    assert a("elevated", *facts) == []
    assert a("elevated", facts[0], signal("two", amount=99)) == ["signal high>high by correction"]
    assert Company()("high") == ["level_rise None>high by fact"]


@pytest.mark.parametrize(
    ("amounts", "ranks", "told"),
    [
        ((10, 14.9, 15, 15), (), "x.x."),
        ((10, 4, 5, 6), (), "x..x"),
        ((10, 10, 10, 10), (2, 3, 2, 3), "xx.x"),
    ],
)
def test_lists_are_news_when_arrears_begin_grow_or_age(a, amounts, ranks, told):
    steps = (a("low", *listed(*amounts[:end], ranks=ranks[:end])) for end in range(1, 5))
    assert "".join("x" if lines and lines[0].startswith("signal") else "." for lines in steps) == told


@pytest.mark.parametrize(("ended", "topic"), [(None, "2024-05-03"), ("2024-05-04", "2024-05-02")])
def test_of_lists_that_come_together_the_last_is_told_or_else_the_worst(a, ended, topic):
    assert len(a("low", *listed(10, 50, 20, ended=ended))) == 1
    assert (a.news.topic, a.news.values.get("ended")) == (topic, ended and "2024-05-03")


def test_a_list_that_only_repeated_is_told_once_the_first_is_withdrawn(a):
    first, second = listed(10, 10)
    a("low", *listed(10))
    a("low", first, second)
    assert a("low", second) == ["withdrawn signal", "signal high>high by fact"]


def test_a_name_and_the_event_that_dates_it_are_one_opening(a):
    named = event(f"bankruptcy {BY_NAME}", None)
    assert a(None, named, **FAILED) == ["proceedings_opened low>None by fact"]
    assert [a(None, fact, **FAILED) for fact in (event(), event(), named, event())] == [[]] * 4
    assert len(a(None, event(ended="2024-05-10"), event("second", "2024-06-01"), **FAILED)) == 1


def test_the_day_of_proceedings_is_corrected_quietly(a):
    a(None, event(day=None), **FAILED)
    assert a(None, event(), **FAILED) == []
    assert (a.news.only_rewords, a.news.from_level, a.news.values["date"]) == (True, "low", "2024-05-01")
    a.alerts.clear()
    assert a(None, event(day="2024-05-02"), **FAILED) == [] and a.last.news == []


@pytest.mark.parametrize(
    ("after", "how", "cause"),
    [
        ([signal(ended="2024-06-01")], {}, "fact"),
        ([signal(ended="2024-07-23")], {"loaded": Loaded()}, "fact"),
        ([signal(ended="2024-07-23", has_lapsed=True)], {"loaded": Loaded()}, "time"),
        (
            [signal(ended="2024-07-22", has_lapsed=True)],
            {"loaded": Loaded(), "method": OTHER_MODELS},
            "method",
        ),
        ([], {"loaded": Loaded(), "method": OTHER_MODELS}, "method"),
    ],
)
def test_the_end_of_a_serious_floor_is_told_and_so_is_its_return(a, after, how, cause):
    a("low", signal())
    assert a("low", *after, **how) == [f"level_fall high>low by {cause}"]
    assert a.news.values == {"ended": "signals"} and a.last.cause_of_level == cause
    again = a("low", signal(), **how)
    if how:
        assert again == [f"signal low>high by {'method' if 'method' in how else 'time'}"]
    else:
        assert again == ["withdrawn level_fall", "signal low>high by correction"]


def test_other_ends_of_a_floor(a):
    a("low", signal(rank=1))
    assert a("low", signal(rank=1, ended="2024-06-01")) == []
    a("low", signal("two", rank=3))
    assert a("low", signal("two", rank=2, amount=3))[1] == "level_fall critical>high by correction"
    a.alerts.clear()
    assert a("low") == ["level_fall high>low by correction"]
    a(None, event(), **FAILED)
    over = event(ended="2024-06-30", has_lapsed=True)
    assert a("low", over, loaded=Loaded()) == ["level_fall None>low by time"]
    assert a.news.values == {"ended": "proceedings"}


def test_a_told_fall_lets_the_same_rise_be_told_again(a):
    a("critical", signal(rank=3), year=2024, days=300)
    assert a("low", signal(rank=3), year=2025, days=365) == []
    assert a("low", signal(rank=3, ended="2025-01-01"), year=2025) == ["level_fall critical>low by fact"]
    assert a("critical", year=2025, loaded=FILED) == ["withdrawn signal", "level_rise low>critical by fact"]


def test_a_rise_under_a_floor_is_the_models_own_news(a):
    a("low", signal(rank=3))
    assert a("high", signal(rank=3), year=2024) == ["level_rise low>high by fact"]
    assert (a.news.values["held_at"], a.news.values["main_change"]) == ("critical", "roa")
    assert (
        a("critical", signal(rank=2), signal("two", rank=3), year=2025)[-1]
        == "level_rise high>critical by fact"
    )


def test_a_restatement_withdraws_lowers_raises_or_only_rewords(a):
    assert a("critical", loaded=corrected(), signs=NEGATIVE) == [
        "level_rise low>critical by correction",
        "legal_sign None>None by correction",
    ]
    assert a("critical", loaded=corrected(), signs=NEGATIVE, pd=0.5) == [] and a.news.values["pd"] == 0.5
    assert a("critical", loaded=corrected(), signs=f"{NEGATIVE} article_233") == [
        "legal_sign None>None by correction"
    ]
    assert a.last.news[1].values["signs"] == [NEGATIVE, "article_233"]
    assert a("high", loaded=corrected()) == [
        "withdrawn legal_sign",
        "withdrawn level_rise",
        "level_rise low>high by correction",
    ]
    assert a("critical", loaded=corrected()) == ["level_rise low>critical by correction"]
    assert a("low", loaded=corrected()) == ["withdrawn level_rise"]
    assert a("high", loaded=corrected(), signs=NEGATIVE)[1] == "legal_sign None>None by correction"


def test_a_corrected_level_that_had_no_alert_falls_at_once(a):
    a("critical", loaded=corrected())
    a.alerts.clear()
    assert a("elevated", loaded=corrected()) == ["level_fall critical>elevated by correction"]
    assert (a.news.values["has_lasted"], a.news.quarter) == (False, "2024Q3")
    assert a("high", loaded=corrected()) == ["withdrawn level_fall", "level_rise elevated>high by correction"]


@pytest.mark.parametrize(
    ("corrected_from", "then", "now", "withdrawn"),
    [
        ("2024Q4", "low", "low", True),
        ("2024Q4", None, "low", True),
        ("2025Q4", "low", "low", False),
        ("2024Q4", "high", "low", False),
        ("2024Q4", "low", "high", False),
    ],
)
def test_an_earlier_statements_alert_holds_while_that_or_the_present_bears_it_out(
    a, corrected_from, then, now, withdrawn
):
    signs = {"high": NEGATIVE, "low": None}
    a("high", year=2024, signs=NEGATIVE)
    a(now, year=2025, signs=signs[now])
    earlier = {"2024Q4": Row(model_level=then, signs=signs[then])} if then else {}
    told = a(now, year=2025, signs=signs[now], loaded=corrected(corrected_from), earlier=earlier)
    assert told == ["withdrawn legal_sign", "withdrawn level_rise"] * withdrawn


def test_withdrawing_an_earlier_rise_leaves_a_later_one_held(a):
    a("high", year=2024)
    a("critical", year=2025)
    a("low", year=2026)
    earlier = {"2024Q4": Row(model_level="low"), "2025Q4": Row(model_level="critical")}
    assert a("low", year=2026, loaded=corrected("2024Q4"), earlier=earlier) == ["withdrawn level_rise"]
    assert a("critical", year=2027) == []


@pytest.mark.parametrize(
    ("rule", "bad"), [("forecast_rise", {"level_ahead": "high"}), ("threat_jump", {"threat": 0.35})]
)
def test_a_forecast_or_a_jump_goes_with_its_figures_or_its_statement(a, rule, bad):
    a(threat=0.05, year=2024)
    for _ in range(2):
        assert a(year=2025, loaded=corrected("2025Q4"), **bad)[0].startswith(rule)
        assert a(year=2025, loaded=corrected("2025Q4"), **bad) == []
        assert a(year=2025, loaded=corrected("2025Q4")) == [f"withdrawn {rule}"]
    a(year=2025, loaded=corrected("2025Q4"), **bad)
    a(year=2026)
    assert a(year=2026, loaded=corrected("2025Q4"), earlier={"2025Q4": Row(bad)}) == []
    assert a(year=2026, loaded=corrected("2025Q4")) == [f"withdrawn {rule}"]


def test_another_method_moves_levels_at_once_withdraws_nothing_and_blames_no_ratio(a):
    change = {"loaded": Loaded(), "method": OTHER_MODELS}
    a("high", year=2024)
    assert a("low", year=2024, threat=0.9, **change) == ["level_fall high>low by method"]
    assert a("critical", year=2024, **change) == ["level_rise low>critical by method"]
    assert not {"main_change", "main_driver"} & set(a.news.values)
    was_minor, is_new = signal(day="2024-07-24"), signal("two", day="2024-07-25")
    assert a("critical", was_minor, signal("past", ended="2024-06-01"), is_new, year=2024, **change) == [
        "signal critical>critical by method",
        "signal critical>critical by fact",
    ]
    assert a("critical", was_minor._replace(ages=[]), year=2024, **change) == [
        "signal critical>critical by method"
    ]
    assert a("critical", year=2024, method=OTHER_MODELS) == ["withdrawn signal"]


def test_lateness_and_a_lost_score(a):
    late = {"status": "late", "signs": "overdue_statement", "risk": 0.1, "loaded": Loaded()}
    assert a("elevated", days=500, **late) == ["statement_overdue low>elevated by time"]
    assert (a.news.quarter, a.news.values["rests_on"], a("elevated", **late)) == ("2025Q3", "2023Q4", [])
    stopped = NO_SCORE | {"status": "stopped_filing", "loaded": Loaded()}
    assert a(None, days=500, **stopped) == ["stopped_filing elevated>None by time"]
    assert (a.news.quarter, a(None, **stopped)) == ("2026Q3", [])
    a("critical", year=2026)
    assert a("elevated", year=2026, **NO_SCORE, status="incomplete", loaded=Loaded()) == [
        "score_lost critical>elevated by time"
    ]
    assert a("critical", year=2027) == ["level_rise elevated>critical by fact"]
    assert a(None, year=2027, **NO_SCORE, status="merged") == ["score_lost critical>None by time"]
    a("low", year=2028)
    assert a(None, year=2028, **NO_SCORE, status="merged") == []


def test_an_unloaded_statement_makes_lateness_a_correction_and_a_lost_score_a_withdrawal(a):
    late = {"status": "late", "signs": "overdue_statement", "risk": 0.1}
    assert a("elevated", year=2022, loaded=corrected(), **late) == [
        "statement_overdue low>elevated by correction"
    ]
    a("critical")
    gone = NO_SCORE | {"status": "no_statements", "last_period": None}
    assert a(None, loaded=corrected(), **gone) == ["withdrawn level_rise"]


@pytest.mark.parametrize(("day", "is_told"), [(date(2026, 10, 15), True), (date(2026, 10, 16), False)])
def test_a_history_that_ended_long_before_it_was_loaded_is_no_news(day, is_told):
    assert len(Company(day)(None, **NO_SCORE, status="stopped_filing")) == is_told


@pytest.mark.parametrize(
    ("override", "own", "told"),
    [
        ("low", "high", ["override_ended low>high by time"]),
        ("high", "high", []),
        ("high", "low", ["level_fall high>low by time"]),
        ("elevated", "low", []),
    ],
)
def test_the_end_of_an_override(a, override, own, told):
    a(own)
    assert a(own, override=override) == a(own, override=override) == []
    assert a(own, loaded=Loaded()) == told


def test_the_end_of_an_override_that_leaves_no_level_is_told(a):
    a(None, **NO_SCORE, status="no_statements", override="critical")
    assert a(None, **NO_SCORE, status="no_statements", loaded=Loaded()) == [
        "level_fall critical>None by time"
    ]


@pytest.mark.parametrize("move", [{"portfolio": "south"}, {"sector": "production"}])
def test_a_new_desk_gets_the_alerts_that_stand_or_new_ones(a, move):
    facts = [signal("past", ended="2024-06-01"), *listed(10, 10), signal()]
    a("low", *listed(10))
    a("critical", *facts, year=2024, signs=NEGATIVE)
    assert a("critical", *facts, year=2024, signs=NEGATIVE, portfolio=None) == []
    a("critical", *facts, year=2024, signs=NEGATIVE)
    assert a("critical", *facts, year=2024, signs=NEGATIVE, **move) == [
        *["handed signal"] * 2,
        "handed level_rise",
        "handed legal_sign",
    ]
    a.alerts.clear()
    assert len(a("critical", *facts, year=2024, signs=NEGATIVE)) == 4
    assert all(news.is_handover for news in a.last.news) and a.last.news[2].values["has_moved"]


def test_what_is_news_anyway_is_not_also_handed_over(a):
    assert a("critical", signal(), year=2024, portfolio="south") == [
        "signal low>critical by fact",
        "level_rise low>critical by fact",
    ]
    assert not any(news.is_handover for news in a.last.news)


def test_with_a_rule_off_the_level_reports_what_it_would_have():
    a = Company(settings=RunSettings(alert_rules=AlertRules(off=["signal", "statement_overdue"])))
    a()
    assert "level_rise low>elevated by fact" in a(
        "elevated", loaded=FILED, signs="overdue_statement", risk=0.1
    )
    assert "main_change" not in a.last.news[-1].values
    assert "level_rise elevated>high by time" in a("low", signal())


def test_a_new_desk_gets_the_alert_of_each_open_fact_and_of_no_other(a):
    facts = [signal("past", ended="2024-06-01"), *listed(10), signal(), signal("other", spell="another")]
    a("critical", *facts, year=2024, signs=NEGATIVE)
    a("critical", signal("new"), *facts, year=2025, signs=NEGATIVE, portfolio="south")
    assert [alert.topic for alert in a.last.handed_over] == ["2024-05-01", "one", "other", "", ""]
    a("high", year=2026, signs=NEGATIVE, loaded=corrected("2024Q4"))
    assert a("critical", year=2026, signs=NEGATIVE, portfolio="south", loaded=FILED)[1:] == [
        "handed legal_sign"
    ]


@pytest.mark.parametrize(("lapsed", "cause"), [(False, "fact"), (True, "time")])
def test_a_floor_ends_with_the_last_fact_that_held_it(a, lapsed, cause):
    a("low", signal(), signal("last"))
    facts = (
        signal(ended="2024-06-01", has_lapsed=not lapsed),
        signal("last", ended="2024-06-02", has_lapsed=lapsed),
        signal("mild", rank=1, ended="2024-06-03", has_lapsed=not lapsed),
    )
    assert a("low", *facts) == ["signal high>low by fact", f"level_fall high>low by {cause}"]


def test_a_returning_floor_names_the_fact_that_holds_it(a):
    others = signal("mild", rank=1), signal("past", ended="2024-06-01")
    a("low", signal(), *others)
    a("low", signal(ended="2024-06-01"), *others)
    a("low", signal(), *others)
    assert [news.topic for news in a.last.news] == ["one"]


def test_a_correction_that_moves_no_level_leaves_a_recovery_standing(a):
    a("low", signal(), signal("mild", rank=1))
    a("low", signal(ended="2024-06-01"), signal("mild", rank=1))
    assert a("low", signal(ended="2024-06-01"), signal("mild", rank=1, amount=5)) == [
        "signal elevated>elevated by correction"
    ]


def test_a_restatement_reaches_an_alert_behind_a_later_signal(a):
    a("high", year=2024)
    a("high", signal(rank=1), year=2024)
    assert a("low", signal(rank=1), year=2024, loaded=corrected("2024Q4")) == ["withdrawn level_rise"]


def test_a_restatement_of_a_statement_that_cannot_be_scored_is_a_correction(a):
    a(last_period="2024Q4")
    assert a("elevated", last_period="2024Q4", signs=NEGATIVE, loaded=corrected("2024Q4"))[0].endswith(
        "by correction"
    )


def test_a_jump_is_measured_from_where_it_began_and_told_beside_a_rise_too_mild_to_tell():
    a = Company(settings=RunSettings(alert_rules=AlertRules(lowest_level="high")))
    a(threat=0.25)
    assert a("elevated", year=2024, threat=0.5) == ["threat_jump None>None by fact"]
    assert a("elevated", year=2024, threat=0.5, loaded=corrected("2024Q4")) == []
    assert a("elevated", year=2024, threat=0.45, loaded=corrected("2024Q4")) == ["withdrawn threat_jump"]


def test_a_high_company_that_loses_its_score_is_told_of(a):
    a("high", year=2024)
    assert a(None, year=2024, **NO_SCORE, status="outside_model") == ["score_lost high>None by time"]


@pytest.mark.parametrize("day", [date(2025, 7, 26), date(2025, 12, 25), date(2026, 7, 15)])
def test_a_first_update_tells_of_an_overdue_statement_however_long_ago_it_fell_due(day):
    before = SOUND.but(level="high", model_level="high", statement_period="2023Q4", risk=0.75)
    now = before.but(status="late", signs="overdue_statement", next_period="2024Q4", due="2025-07-15")
    found = Crossings(now, before, {}, RunSettings(grace_days=10), Moment.of_day(day)).find()
    assert [(news.quarter, news.from_level, news.to_level, news.cause) for news in found] == [
        ("2025Q3", None, "high", "time")
    ]


def test_a_deadline_is_the_cause_of_lateness_even_beside_another_method(a):
    late = {"status": "late", "signs": "overdue_statement", "risk": 0.1, "method": OTHER_MODELS}
    assert a("elevated", days=500, loaded=Loaded(), **late) == ["statement_overdue low>elevated by time"]


def test_a_company_is_silent_while_it_is_overdue_or_has_stopped_filing():
    rows = Row(status="late", signs="overdue_statement"), Row(status="stopped_filing"), Row(status="scored")
    assert list(map(is_silent, rows)) == [True, True, False]


def test_watches_are_stored_whole():
    watches = {"a": {"level": Held(2, 8090), "jump": Held(1)}}
    assert by_subject(as_states(watches)) == watches


def test_a_withdrawal_alone_tells_of_a_score_that_a_correction_took(a):
    a("critical", year=2024)
    unscored = NO_SCORE | {"status": "incomplete", "loaded": corrected("2024Q4")}
    assert a(None, year=2024, **unscored) == ["withdrawn level_rise"]


def test_a_company_that_is_loaded_long_after_it_stopped_filing_is_no_news(a):
    a(None, **NO_SCORE, status="no_statements")
    assert a(None, year=2015, **NO_SCORE, status="stopped_filing", loaded=FILED) == []


def test_a_recovery_is_dated_by_the_quarter_in_which_it_became_known(a):
    a("high", loaded=corrected())
    assert a("low", year=2024, days=365, loaded=FILED) == ["level_fall high>low by fact"]
    assert a.news.quarter == "2025Q3"
