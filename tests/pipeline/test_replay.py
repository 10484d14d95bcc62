from ews.pipeline.ingest.files import ingest
from scripts.replay_year import mailbox, replay


def test_a_year_of_gpw_filings_in_a_dozen_steps(desk, data):
    def step(day, files):
        ingest(desk.engine, files)
        desk.update(day)
        return desk.export("current").reset_index()

    with mailbox(desk.folder) as mails:
        outcome = replay(data, desk.folder, step, mails, every=16)
    assert outcome.passed, outcome
    assert outcome.rises["mailed that day"] > 20
    assert outcome.events == {"mailed that day": 6}
