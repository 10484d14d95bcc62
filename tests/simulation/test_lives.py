"""Seeded lives. `python -m tests.simulation.simulator SECONDS` runs many more."""

import pytest

from tests.simulation.simulator import live, surroundings


@pytest.mark.parametrize("seed", [0, 1])
def test_no_life_breaks_a_promise(seed, new_engine, tmp_path):
    with surroundings() as around:
        outcome = live(seed, new_engine, tmp_path, *around)
    assert outcome.report() == ""
    assert len(outcome.deeds) > 10
