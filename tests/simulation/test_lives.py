"""One seeded life of each kind. `python -m tests.simulation.simulator SECONDS` runs many more."""

from tests.simulation.life import WEIGHTS
from tests.simulation.simulator import live, surroundings
from tests.simulation.walls import leaks

WANTED = {*WEIGHTS, "overrides_to_low"} - {"publishes_quarters"}  # which would take as long as all the rest


def test_a_life_breaks_no_promise(new_engine, tmp_path):
    """The seed is one that gets through every kind of action in few updates."""
    with surroundings() as around:
        outcome = live(448, new_engine, tmp_path, *around, wanted=WANTED)
    assert outcome.report() == ""
    assert WANTED - outcome.deeds.keys() == set()


def test_a_desk_sees_nothing_of_anothers_private_facts(new_engine, tmp_path):
    with surroundings() as (port, mails, _):
        found = leaks(1, 1, new_engine, tmp_path, port, mails)
    assert not found, "\n".join(found)
