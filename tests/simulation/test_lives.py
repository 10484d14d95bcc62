"""One seeded life. `python -m tests.simulation.simulator SECONDS` runs many more."""

from tests.simulation.simulator import live, surroundings


def test_a_life_breaks_no_promise(new_engine, tmp_path):
    with surroundings() as around:
        outcome = live(0, new_engine, tmp_path, *around)
    assert outcome.report() == ""
    assert len(outcome.deeds) > 10
