import hashlib
import io
import json
import random
import stat
import zipfile
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path

import pandas as pd
import pytest
from sqlalchemy import ARRAY, JSON, select

from ews.core.errors import EwsError
from ews.core.settings import RunSettings
from ews.pipeline.export.tables import export_table
from ews.pipeline.ingest.files import ingest
from ews.pipeline.run.quarter import run_quarter
from ews.store import schema
from ews.store.server import backup_file
from ews.store.server.backup import back_up
from ews.store.server.restore import restore
from ews.store.tables import metadata
from tests.databases import contents, relations, sql
from tests.forked import ews_on
from tests.support import filings

# The backup of a database that the first release filled, and that release's own exports of it.
FIRST_RELEASE = Path(__file__).with_name("first_release")
AWKWARD = "Żółć\t\"a\", 'b'\\N\r\n\\.\n; DROP TABLE ews.runs; --"
SAMPLES = {str: AWKWARD, int: 7, float: 0.1 + 0.2, bool: True, bytes: b"\0\xff", date: date(2023, 2, 1)}


def sample(connection, column):
    for key in column.foreign_keys:
        return connection.scalar(select(key.column).limit(1))
    if isinstance(column.type, ARRAY) and column.type.item_type.python_type is int:
        return [7, 8]
    if isinstance(column.type, ARRAY | JSON):
        return [AWKWARD, ""]
    return (SAMPLES | {datetime: datetime(2023, 2, 1, 3, 4, 5, 678901)})[column.type.python_type]


@pytest.fixture
def saved(used, tmp_path):
    back_up(used, tmp_path / "saved.zip")
    return tmp_path / "saved.zip"


def rewrite(path, change):
    """A valid zip again, after `change(manifest, members)`."""
    with zipfile.ZipFile(path) as archive:
        members = {name: archive.read(name) for name in archive.namelist()}
    manifest = json.loads(members[backup_file.MANIFEST])
    change(manifest, members)
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in (members | {backup_file.MANIFEST: json.dumps(manifest)}).items():
            archive.writestr(name, content)


def test_every_table_and_sequence_comes_back_on_a_server_with_other_habits(used, new_engine, tmp_path):
    with used.begin() as connection:
        for table in metadata.sorted_tables:
            if not connection.execute(table.select()).first():
                connection.execute(table.insert(), {c.name: sample(connection, c) for c in table.c})
    sql(used, "UPDATE ews.ratios SET value = 'NaN' WHERE run_id = 1")
    sql(used, "UPDATE ews.scores SET note = '', threat = '-Infinity', pd = 5e-324 WHERE run_id = 1")
    sql(used, "SELECT setval('ews.alerts_id_seq', 41)")
    before, target, file = contents(used), new_engine(migrate=False), tmp_path / "ews.zip"
    assert all(before.values())
    for habit in ("extra_float_digits = -5", "TimeZone = 'Asia/Tokyo'", "DateStyle = 'German'"):
        sql(used, f"ALTER DATABASE {used.url.database} SET {habit}")

    made = ews_on(used, "backup", file)
    assert made.stdout.startswith("Saved "), made.stderr
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    restored = ews_on(target, "restore", file)
    assert restored.stdout.split()[:2] == ["Restored", made.stdout.split()[1]], restored.stderr
    assert contents(target) == before


def test_a_backup_is_of_one_moment_while_others_write(used, new_engine, write, tmp_path):
    before, target = contents(used), new_engine()

    def meanwhile(stage):
        if stage in ("Saving companies", "Saving loads", "Saving statements"):
            ingest(used, [write(filings(stage, "2023Q1", "2023Q1"))])

    back_up(used, tmp_path / "ews.zip", meanwhile)
    restore(target, tmp_path / "ews.zip")
    assert len(contents(used)["loads"]) == len(before["loads"]) + 3
    assert contents(target) | {"loads_id_seq": before["loads_id_seq"]} == before


def test_a_failed_or_empty_backup_leaves_the_earlier_one(used, new_engine, saved):
    earlier = saved.read_bytes()

    def full_disk(stage):
        if stage == "Saving scores":
            raise OSError(28, "No space left on device")

    with pytest.raises(EwsError, match=r"Cannot write .*No space left"):
        back_up(used, saved, full_disk)
    for migrate in (False, True):
        with pytest.raises(EwsError, match="nothing to back up"):
            back_up(new_engine(migrate=migrate), saved)
    assert saved.read_bytes() == earlier
    assert list(saved.parent.iterdir()) == [saved]
    back_up(used, saved)
    assert saved.read_bytes() != earlier


def test_a_backup_replaces_no_other_file(used, write, tmp_path):
    statements = write("company_id,period\n")
    for path, message in (
        (statements, "not an ews backup"),
        (tmp_path, "not an"),
        (tmp_path / "a/b", "Cannot"),
    ):
        with pytest.raises(EwsError, match=message):
            back_up(used, path)
    assert statements.read_text() == "company_id,period\n"


def test_data_is_replaced_only_when_asked_and_not_in_use(used, saved, write):
    before = contents(used)
    ingest(used, [write(filings("later", "2023Q1", "2023Q1"))])
    sql(used, "CREATE VIEW public.mine AS SELECT * FROM ews.bi_scores")
    later = contents(used)
    used.dispose()
    with pytest.raises(EwsError, match="already has data"):
        restore(used, saved)
    with used.connect(), pytest.raises(EwsError, match="Another ews process"):
        restore(used, saved, replace=True)
    assert contents(used) == later
    used.dispose()
    restore(used, saved, replace=True)
    assert contents(used) == before
    assert sql(used, "SELECT count(*) FROM public.mine") == [(2,)]


def test_no_changed_byte_or_cut_gives_other_data(saved):
    def read():
        with backup_file.opened(saved) as (archive, manifest):
            return manifest, [archive.read(backup_file.member(name)) for name in manifest.tables]

    whole, expected, chance = saved.read_bytes(), read(), random.Random(1)
    directory = whole.index(b"PK\x01\x02")
    for place in chance.sample(range(directory), 40) + chance.sample(range(directory, len(whole)), 120):
        saved.write_bytes(
            whole[:place] + bytes([whole[place] ^ 1 << chance.randrange(8)]) + whole[place + 1 :]
        )
        with suppress(EwsError):
            assert read() == expected  # the byte was a time stamp, or the like
        saved.write_bytes(whole[:place])
        with pytest.raises(EwsError, match="is damaged"):
            read()


def _spoil_a_row(manifest, members):
    members["tables/scores.tsv"] += b"not a row\n"


def _spoil_a_row_and_its_checksum(manifest, members):
    _spoil_a_row(manifest, members)
    manifest["tables"]["scores"]["sha256"] = hashlib.sha256(members["tables/scores.tsv"]).hexdigest()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (_spoil_a_row, "scores does not match its checksum"),
        (_spoil_a_row_and_its_checksum, "Cannot restore .* Nothing was changed"),
        (lambda manifest, _: manifest.update(revision="9999"), r"newer ews \(schema 9999"),
        (lambda manifest, _: manifest.update(format=2, tables=[]), r"newer ews \(backup format 2"),
        (lambda manifest, _: manifest["tables"].pop("alerts"), "does not match schema .* in alerts"),
        (lambda manifest, _: manifest["tables"]["scores"].update(rows=99), "scores has 6 rows, not 99"),
        (lambda manifest, _: manifest["sequences"].update(runs_id_seq=-1), "RESTART value"),
        (
            lambda manifest, _: manifest["tables"]["scores"].update(columns=['name") FROM STDIN; --']),
            "column .* does not exist",
        ),
    ],
)
def test_a_refused_restore_changes_nothing(used, saved, write, change, message):
    ingest(used, [write(filings("later", "2023Q1", "2023Q1"))])
    before = contents(used)
    rewrite(saved, change)
    used.dispose()
    with pytest.raises(EwsError, match=message):
        restore(used, saved, replace=True)
    assert contents(used) == before


def test_a_failed_restore_leaves_an_empty_database_empty(new_engine, saved):
    rewrite(saved, _spoil_a_row_and_its_checksum)
    target = new_engine(migrate=False)
    with pytest.raises(EwsError, match="Cannot restore"):
        restore(target, saved)
    assert sql(target, "SELECT to_regnamespace('ews')") == [(None,)]


def test_someone_elses_table_in_the_schema_does_not_spoil_a_backup(used, new_engine, tmp_path):
    sql(
        used, 'CREATE TABLE ews."My 100%: notes" (id serial); INSERT INTO ews."My 100%: notes" DEFAULT VALUES'
    )
    back_up(used, tmp_path / "ews.zip")
    assert restore(new_engine(), tmp_path / "ews.zip")[1] == ["My 100%: notes"]
    used.dispose()
    assert restore(used, tmp_path / "ews.zip", replace=True)[1] == []
    assert sql(used, 'SELECT id FROM ews."My 100%: notes"') == [(1,)]


@pytest.mark.parametrize("over_data", [False, True])
def test_what_the_first_release_stored_is_restored_migrated_and_run(used, new_engine, over_data):
    target = used if over_data else new_engine(migrate=False)
    if over_data:
        sql(
            target, "GRANT SELECT ON ews.bi_scores TO pg_monitor; GRANT UPDATE (name) ON ews.models TO PUBLIC"
        )
    views = relations(used, "v")
    target.dispose()
    manifest, _ = restore(target, FIRST_RELEASE / "backup.zip", replace=over_data)

    assert manifest.revision == "0001"
    assert sql(target, "SELECT * FROM ews.alembic_version") == [(schema.latest_revision(),)]
    assert relations(target, "v") == views
    rights = "has_table_privilege('pg_monitor', 'ews.bi_scores', 'SELECT')"
    rights += ", has_column_privilege('pg_monitor', 'ews.models', 'name', 'UPDATE')"
    assert sql(target, f"SELECT {rights}") == [(over_data, over_data)]
    for table in ("scores", "alerts"):
        then = pd.read_csv(FIRST_RELEASE / f"{table}.csv", dtype=str)
        now = pd.read_csv(io.StringIO(export_table(target, table).to_csv()), dtype=str)
        pd.testing.assert_frame_equal(now[then.columns], then)
    run_quarter(target, "2023Q4", RunSettings())
    assert "scored" in set(export_table(target, "scores", "2023Q4")["status"])


def test_a_view_of_the_users_stops_an_older_backup_and_is_not_lost(used):
    sql(used, "CREATE VIEW public.mine AS SELECT * FROM ews.bi_scores")
    before = contents(used)
    used.dispose()
    with pytest.raises(EwsError, match="other objects depend"):
        restore(used, FIRST_RELEASE / "backup.zip", replace=True)
    assert contents(used) == before


def test_a_backup_does_not_migrate(new_engine, tmp_path):
    old = new_engine(migrate=False)
    with old.begin() as connection:
        schema.upgrade(connection, "0001")
    sql(old, "INSERT INTO ews.industries VALUES (2007, 'A', 'Agriculture')")
    assert ews_on(old, "backup", tmp_path / "ews.zip").stdout.startswith("Saved 1 ")
    assert sql(old, "SELECT * FROM ews.alembic_version") == [("0001",)]
