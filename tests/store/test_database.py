import stat
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import text

from ews.errors import EwsError
from ews.settings import Settings
from ews.store.database import open_database
from ews.store.embedded import embedded_url
from ews.store.tables import SCHEMA, metadata
from tests.support import ews, filings, finish, start_ews


def test_the_migrations_build_the_declared_tables(engine):
    with engine.connect() as connection:
        options = {"include_schemas": True, "version_table_schema": SCHEMA}
        assert compare_metadata(MigrationContext.configure(connection, opts=options), metadata) == []


def test_a_database_from_a_newer_version_is_refused(engine):
    with engine.begin() as connection:
        connection.execute(text("UPDATE ews.alembic_version SET version_num = '9999'"))
    with pytest.raises(EwsError, match="newer ews"):
        open_database(Settings(database_url=engine.url.render_as_string(hide_password=False)))


def test_an_unreachable_database_gets_one_line_without_its_password(tmp_path):
    result = ews("run", database_url=f"postgresql://analyst:hunter2@/ews?host={tmp_path}")
    assert result.returncode == 1
    assert result.stderr.startswith("Cannot open the database")
    assert result.stderr.count("\n") == 1
    assert "hunter2" not in result.stderr


@pytest.mark.parametrize("url", ["sqlite:///ews.db", "not an address"])
def test_only_postgresql_is_taken(url):
    with pytest.raises(EwsError, match="EWS_DATABASE_URL must look like"):
        open_database(Settings(database_url=url))


def test_first_commands_may_race_and_the_last_stops_the_server(tmp_path, write):
    home = tmp_path / "home"
    files = [write(filings(company, "2023Q1", "2023Q2")) for company in "abc"]
    results = [finish(process) for process in [start_ews("ingest", file, home=home) for file in files]]
    assert [result.returncode for result in results] == [0, 0, 0], [result.stderr for result in results]
    assert len(ews("export", "statements", home=home).stdout.splitlines()) == 1 + 6
    assert not (home / "postgres" / "postmaster.pid").exists()


@pytest.mark.parametrize("folder", ["Application Support/żółć, it's", "long" * 30])
def test_an_awkward_home_works_and_keeps_its_socket_private(tmp_path, folder):
    engine = open_database(Settings(home=tmp_path / folder))
    with engine.connect() as connection:
        assert connection.scalar(text("SHOW listen_addresses")) == ""
        assert connection.scalar(text("SHOW server_version")).startswith("18.")
    engine.dispose()
    assert stat.S_IMODE(Path(embedded_url(tmp_path / folder).query["host"]).stat().st_mode) == 0o700
