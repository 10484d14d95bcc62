import sys

import pytest

from ews.cli import main
from tests.databases import sql, url_of
from tests.support import ROOT, filings

BACKUP = ROOT / "tests/store/first_release/backup.zip"


@pytest.fixture
def messages(monkeypatch, capsys, write, tmp_path):
    """What each command that needs the database exits with."""
    statements = write(filings("a", "2023Q1", "2023Q1"))
    commands = [
        *(
            ["run"],
            ["status"],
            ["prune"],
            ["serve", "--port", 0],
            ["export", "scores"],
            ["ingest", statements],
        ),
        *(["backup", tmp_path / "ews.zip"], ["restore", BACKUP, "--replace"]),
    ]

    def of_all_commands(url):
        monkeypatch.setenv("EWS_DATABASE_URL", url)
        found = set()
        for command in commands:
            monkeypatch.setattr(sys, "argv", ["ews", *map(str, command)])
            with pytest.raises(SystemExit) as exit_:
                main()
            assert capsys.readouterr() == ("", ""), command
            found.add(exit_.value.code)
        return found

    return of_all_commands


def test_an_unreachable_database_gets_one_line_without_its_password(messages, tmp_path):
    (message,) = messages(f"postgresql://analyst:hunter2@/ews?host={tmp_path}&password=hunter3")
    assert message.startswith(f"Cannot open the database postgresql://analyst@/ews?host={tmp_path}: ")
    assert "\n" not in message
    assert "hunter" not in message


def test_a_database_from_a_newer_version_gets_one_line(messages, engine):
    sql(engine, "UPDATE ews.alembic_version SET version_num = '9999'")
    assert messages(url_of(engine)) == {
        "The database was written by a newer ews (schema 9999); upgrade this one."
    }
