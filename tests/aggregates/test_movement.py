"""Who got better or worse, and the verdict on that."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from ews.aggregates.movement import Movement
from ews.aggregates.release import Release
from ews.aggregates.scope import ECONOMY, Scope
from ews.aggregates.standings import by_standing
from ews.core.language import Language
from ews.core.vocabulary import LEVELS
from ews.findings.verdict import verdict
from ews.findings.wording import Finding
from ews.pipeline.report.standing import movement

STATES = [*LEVELS, "none", "default", "proceedings"]
IMPROVED = Finding("Companies have strengthened.", "", "better")


def scores(states, **columns):
    states = pd.Series(states, dtype="str")
    level = states.where(states.isin(LEVELS)).mask(states == "default", "critical")
    return pd.DataFrame(
        {
            "status": np.where(states == "proceedings", "in_proceedings", "scored"),
            "level": level,
            "model_level": level,
            "loss_pd": np.where(states.isin(["default", "proceedings"]), 1, 0.01),
            **columns,
        }
    )


@pytest.mark.parametrize(
    ("before", "now", "moves"),
    [
        ("low", "elevated", Movement(rose=1)),
        ("low", "critical", Movement(rose=1, serious=1)),
        ("none", "high", Movement(rose=1, serious=1)),
        ("none", "elevated", Movement()),
        ("critical", "high", Movement(fell=1)),
        ("high", "low", Movement(fell=1, recovered=1)),
        ("critical", "none", Movement()),
        ("critical", "default", Movement(failed=1)),
        ("default", "proceedings", Movement(failed=1)),
        ("proceedings", "proceedings", Movement()),
    ],
)
def test_one_companys_move(before, now, moves):
    assert Movement.between(scores([before]), scores([now])) == moves


def test_a_public_verdict_does_not_rest_on_one_default_that_goes_into_proceedings():
    places = ["trade/G/46/46.9/46.90"] * 4 + ["production/F/41/41.2/41.20"] * 4
    trade = Scope("sector", "trade")

    def judged(state):
        before = scores(["default", *["low"] * 7])
        now = scores([state, *["low"] * 7], pd=0.01, place=places, sector=["trade"] * 4 + ["production"] * 4)
        sources = SimpleNamespace(
            public=True,
            before=before,
            run=SimpleNamespace(quarter="2023Q3"),
            monitored=lambda _: now,
            release=lambda _: Release({ECONOMY.key, trade.key}, set(), set()),
        )
        return movement(sources, ECONOMY), movement(sources, trade)

    assert judged("default") == (Movement(), Movement())
    assert judged("proceedings") == (Movement(failed=1), None)


def test_other_models_move_no_verdict_but_a_default_still_does():
    assert verdict(Movement(rose=9, serious=9), None, Language.EN, rescaled=True).tone == ""
    assert verdict(Movement(failed=1), None, Language.EN, rescaled=True).tone == "worse"


def test_two_ids_of_one_company_count_once_and_the_worse_decides():
    now = scores(["low", "default", "default"], krs="0000000001", exposure=[1.0, 2, 4])
    assert Movement.between(scores(["low"] * 3), now) == Movement(failed=1)
    assert by_standing(now).loc["failed", ["companies", "exposure"]].tolist() == [1, 7]


@pytest.mark.slow
def test_the_verdict_is_never_good_while_anyone_failed_or_rose_to_a_serious_level():
    random, tones = np.random.default_rng(0), []
    for _ in range(150):
        before, now = random.choice(STATES, (2, 2))
        rank = {state: at for at, state in enumerate(("none", *LEVELS, "default", "proceedings"))}
        is_bad = any(
            rank[new] > max(rank[old], rank["elevated"]) for old, new in zip(before, now, strict=True)
        )
        tones.append(verdict(Movement.between(scores(before), scores(now)), IMPROVED, Language.EN).tone)
        assert not (is_bad and tones[-1] == "better"), (before, now)
        assert by_standing(scores(now))["companies"].sum() == 2
    assert {"better", "worse"} <= set(tones)
