"""The scheduler's tasks tell the operator of each fault that they do not raise."""

import pytest
from sqlalchemy.exc import OperationalError

from ews.core.errors import EwsError
from ews.pipeline.ingest.files import ingest
from ews.pipeline.schedule import backups, tasks
from tests.databases import url_of
from tests.mail import free_port


@pytest.fixture
def notices_of(engine, tmp_path, monkeypatch):
    monkeypatch.setenv("EWS_DATABASE_URL", url_of(engine))
    monkeypatch.setenv("EWS_FILES", str(tmp_path))

    def run(task):
        told = []
        task(lambda notice: told.append(notice) or True)
        return " ".join(text for notice in told for text in (notice.title, *notice.lines))

    return run


def test_a_register_that_cannot_be_reached(engine, write, notices_of, monkeypatch):
    monkeypatch.setenv("EWS_KRS_URL", f"http://127.0.0.1:{free_port()}")
    monkeypatch.setattr("time.sleep", lambda _: None)
    ingest(engine, [write("company_id,name,krs\na,Alfa SA,0000999901\n")])
    told = notices_of(tasks.sync_with_registers)
    assert "KRS was not read in full" in told and "could not be reached" in told


def test_files_that_wait_under_a_faulty_flags_file(tmp_path, notices_of, monkeypatch):
    monkeypatch.setenv("EWS_SETTLE_SECONDS", "0")
    (tmp_path / "inbox").mkdir()
    (tmp_path / "inbox" / "flags.toml").write_text('currency = "dollars"')
    (waiting := tmp_path / "inbox" / "a.csv").write_text("company_id,period,total_assets\na,2023Q3,1\n")
    assert "currency: write it like PLN or EUR" in notices_of(tasks.load_inbox)
    assert waiting.exists()


@pytest.mark.parametrize("error", [EwsError("no room"), OperationalError("COPY", {}, Exception("no room"))])
def test_a_backup_that_fails(notices_of, monkeypatch, error):
    def fail(*_):
        raise error

    monkeypatch.setattr(backups, "back_up_if_due", fail)
    assert "the backup failed no room" in notices_of(tasks.deliver_alerts)
