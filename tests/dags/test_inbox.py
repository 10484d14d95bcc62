import os
import shutil
import threading

import pytest

from ews.pipeline.ingest import inbox as inbox_module
from ews.pipeline.ingest.arrivals import whole_files
from ews.pipeline.ingest.inbox import Inbox
from tests.databases import sql

HEADER = "company_id,period,total_assets\n"


@pytest.fixture
def inbox(tmp_path):
    return Inbox(tmp_path)


@pytest.fixture
def drop(inbox):
    def drop_file(name, content):
        path = inbox.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(content)
        return path

    return drop_file


def names(folder):
    return sorted(path.name for path in folder.rglob("[!.]*") if path.is_file())


def assets(engine):
    return dict(sql(engine, "SELECT company_id, total_assets FROM ews.bi_statements"))


def test_good_files_are_archived_and_bad_ones_quarantined_with_the_reason(engine, inbox, drop):
    for company, amount in zip("abc", ("1", "12a", "3"), strict=True):
        drop(f"{company}.csv", f"{HEADER}{company},2023Q3,{amount}\n")
    drop("scan.pdf", "%PDF")
    assert inbox.load(engine, 0) == []
    assert assets(engine) == {"a": 1, "c": 3}
    assert (names(inbox.folder), names(inbox.archive)) == ([], ["a.csv", "c.csv"])
    assert names(inbox.quarantine) == ["b.csv", "b.csv.reason.txt", "scan.pdf", "scan.pdf.reason.txt"]

    told = []
    for succeeds in (False, True, True):
        inbox.report_refusals(lambda reasons, succeeds=succeeds: told.append(reasons) or succeeds)
    assert len(told) == 2 and told[0] == told[1]
    assert "scan.pdf: the name does not end in .csv" in told[0][0]
    assert "b.csv, row 2, column total_assets: '12a' is not a number" in told[0][1]


def test_a_file_that_crashes_the_reader_is_quarantined_and_stops_no_other(engine, inbox, drop, monkeypatch):
    def crashing(engine, paths, *others, load=inbox_module.ingest, **options):
        if any(path.name == "a.csv" for path in paths):
            raise RecursionError
        return load(engine, paths, *others, **options)

    monkeypatch.setattr(inbox_module, "ingest", crashing)
    for company in "ab":
        drop(f"{company}.csv", f"{HEADER}{company},2023Q3,1\n")
    inbox.load(engine, 0)
    assert (assets(engine), names(inbox.quarantine)) == ({"b": 1}, ["a.csv", "a.csv.reason.txt"])


def test_the_file_written_last_wins_and_none_is_overwritten(engine, inbox, drop):
    os.utime(drop("z.csv", f"{HEADER}a,2023Q3,1\n"), (1e9, 1e9))
    drop("a.csv", f"{HEADER}a,2023Q3,2\n")
    inbox.load(engine, 0)
    assert assets(engine) == {"a": 2}
    drop("a.csv", f"{HEADER}a,2023Q3,3\n")
    inbox.load(engine, 0)
    assert assets(engine) == {"a": 3}
    assert names(inbox.archive) == ["a.csv", "a.csv", "z.csv"]


def test_files_still_being_written_are_left(inbox, drop):
    whole, growing = drop("whole.csv", HEADER), drop("growing.csv", HEADER)
    for name in ("upload.csv.part", ".rsync.csv", "~$open.xlsx", "Thumbs.db"):
        drop(name, HEADER)
    writer = threading.Timer(0.1, growing.write_text, [f"{HEADER}a,2023Q3,1\n"])
    with drop("stalled.csv", HEADER).open("a"):
        writer.start()
        assert [arrival.path for arrival in whole_files(inbox.folder, 1.5)] == [whole]


def test_nothing_is_lost_or_doubled_around_the_move(engine, inbox, drop, monkeypatch):
    drop("a.csv", f"{HEADER}a,2023Q3,1\n")
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr(shutil, "move", lambda *_: 1 / 0)
        inbox.load(engine, 0)

    def replaced_meanwhile(*arguments, ingest=inbox_module.ingest, **flags):
        report = ingest(*arguments, **flags)
        drop("a.csv", f"{HEADER}a,2023Q3,22\n")
        return report

    with monkeypatch.context() as patch:
        patch.setattr(inbox_module, "ingest", replaced_meanwhile)
        inbox.load(engine, 0)
    inbox.load(engine, 0)
    assert sql(engine, "SELECT total_assets FROM ews.statements ORDER BY load_id") == [(1,), (22,)]


def test_a_failing_database_quarantines_nothing(engine, inbox, drop):
    drop("a.csv", f"{HEADER}a,2023Q3,1\n")
    sql(engine, "ALTER TABLE ews.loads RENAME TO gone")
    with pytest.raises(Exception, match="loads"):
        inbox.load(engine, 0)
    assert names(inbox.folder) == ["a.csv"]


def test_the_nearest_flags_file_says_how_to_read(engine, inbox, drop):
    drop("flags.toml", 'unit = "millions"')
    drop("a.csv", f"{HEADER}a,2023Q3,2\n")
    drop("bank/flags.toml", 'unit = "ones"\nskip-bad-rows = true\nmapping = "columns.csv"')
    drop("bank/columns.csv", "Stan,total_assets\nUwagi,ignore\n")
    drop("bank/2023/b.csv", "company_id,period,Stan\nb,2023Q3,5000\nc,2023Q3,12a\n")
    assert inbox.load(engine, 0) == []
    assert assets(engine) == {"a": 2000, "b": 5}
    assert names(inbox.folder) == ["columns.csv", "flags.toml", "flags.toml"]


def test_a_faulty_flags_file_holds_back_only_its_own_folder(engine, inbox, drop):
    faults = {
        'unit = "zloty"': "unit: Input should be 'ones'",
        'units = "ones"': "'units' is not a flag",
        "unit = ones": "line 1",
        "fiscal-year-end = 13": "1 to 12",
        'encoding = "polish"': "try cp1250",
        'mapping = "../a.csv"': "in the same folder",
        'mapping = "absent.csv"': "absent.csv: cannot be read",
    }
    for number, flags in enumerate(faults):
        drop(f"{number}/flags.toml", flags)
        drop(f"{number}/b.csv", f"{HEADER}b,2023Q3,1\n")
    drop("a.csv", f"{HEADER}a,2023Q3,1\n")
    for fault, expected in zip(inbox.load(engine, 0), faults.values(), strict=True):
        assert expected in fault
    assert assets(engine) == {"a": 1}
    assert names(inbox.folder).count("b.csv") == len(faults)
