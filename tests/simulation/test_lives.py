"""One seeded life. `python -m tests.simulation.simulator SECONDS` runs many more."""

from tests.simulation.simulator import live, surroundings
from tests.simulation.walls import leaks


def test_a_life_breaks_no_promise(new_engine, tmp_path):
    with surroundings() as around:
        outcome = live(0, new_engine, tmp_path, *around)
    assert outcome.report() == ""
    assert len(outcome.deeds) > 10


def test_a_desk_sees_nothing_of_anothers_private_facts(new_engine, tmp_path):
    with surroundings() as (port, mails, _):
        assert list(leaks(1, 2, new_engine, tmp_path, port, mails)) == []
