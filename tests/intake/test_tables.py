import gzip

import pandas as pd
import pytest

from ews.errors import EwsError
from ews.intake.options import Flows, ReadOptions, Unit
from ews.intake.tables import find_files, read_table

HEADER = "company_id,period,total_assets,revenue\n"
CLEAN = HEADER + "007,2023Q1,100.5,\nNA,2023Q2,200,-3\n"


def read(path, **options):
    return read_table(path, ReadOptions(**options))


def test_ids_stay_text_and_empty_stays_unknown(write):
    table = read(write(CLEAN))
    assert table.kind == "statements"
    assert table.frame["company_id"].tolist() == ["007", "NA"]
    assert table.frame["revenue"].isna().tolist() == [True, False]
    assert table.frame["months"].tolist() == [3, 3]


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(CLEAN.encode(), mtime=0),
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", "\n,,,\n\n"),
        CLEAN.replace(",", " , "),
        CLEAN.replace(HEADER, "Company ID,PERIOD,Total assets,Revenue\n").replace("Q", "q"),
        CLEAN + "007,2023Q1,100.50,\n",
    ],
)
def test_the_same_table_saved_differently(write, content):
    expected = read(write(CLEAN)).frame.reset_index(drop=True)
    pd.testing.assert_frame_equal(read(write(content)).frame.reset_index(drop=True), expected)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "\nx,2023Q1,12a,1\n", "row 5, column total_assets: '12a' is not a number"),
        (CLEAN + 'x,2023Q1,"1,5",1\n', "row 4, column total_assets: '1,5' is not a number"),
        (CLEAN + "x,2023Q1,nan,1\n", "row 4, column total_assets: 'nan' is not a number"),
        (CLEAN + "x,2023Q1,1,inf\n", "row 4, column revenue: 'inf' is too large"),
        (CLEAN + "x,2023Q5,1,1\n", "row 4, column period: '2023Q5' is not a quarter"),
        (CLEAN + "x,2099Q1,1,1\n", "row 4, column period: the quarter is in the future"),
        (CLEAN + ",2023Q1,1,1\n", "row 4, column company_id: the cell is empty"),
        (
            CLEAN + "5.2E+09,2023Q1,1,1\n",
            "row 4, column company_id: '5.2E+09' is an identifier saved as a number",
        ),
        (CLEAN + "x,2023Q1,1,5,1\n", "row 4: 5 cells, but the header has 4"),
        (CLEAN + "x,2023Q1,1", "row 4: 3 cells, but the header has 4"),
        (CLEAN + '"x,2023Q1,1,1\n', "row 4: broken CSV"),
        (CLEAN + "007,2023Q1,9,9\n", "row 4, column period: the same company_id and period as row 2"),
        (CLEAN + "x\0,2023Q1,1,1\n", "row 4: a zero byte"),
        ("company_id,name,nip\nx,X,5260250274.0\n", "row 2, column nip: '5260250274.0' is an identifier"),
        (CLEAN.replace(",", "\t"), "row 1: the columns are not separated by commas"),
        (CLEAN.replace(",", ";"), "row 1: the columns are not separated by commas"),
        ("company_id,period,revenue,revenue\n", "row 1, column revenue: the column appears more than once"),
        (
            "company_id,period,months,revenue\nx,2023Q1,0,1\n",
            "row 2, column months: '0' is not a whole number",
        ),
        (
            "company_id,period,published,cash\nx,2023Q1,1.2.23,1\n",
            "row 2, column published: '1.2.23' is not a date",
        ),
        (
            "company_id,name,revenue\nx,X,1\n",
            "row 1: the header is not that of companies, statements or events; "
            "for statements it lacks period",
        ),
        ("company_id,name\nx,Łódź\n".encode("cp1250"), "row 2: the text is not UTF-8"),
        ("company_id,name,pkd\nx,X,41.2\n", "row 2, column pkd: '41.2' is not a PKD code"),
        ("company_id,name,pkd\nx,X,04.99\n", "row 2, column pkd: 04.99 is not a code of PKD 2007 or 2025"),
        ("company_id,name,sector\nx,X,mining\n", "row 2, column sector: 'mining' is not one of production"),
        (
            "company_id,period,kind\nx,2020Q1,merger\n",
            "row 2, column kind: 'merger' is not one of bankruptcy",
        ),
        ("company_id,period,kind\nx,,bankruptcy\n", "row 2, column period: give a period or a date"),
        (
            "company_id,period,date,kind\nx,2020Q1,2020-05-01,bankruptcy\n",
            "row 2, column date: the date is outside",
        ),
        ("company_id,period,kind,ended\nx,2020Q1,bankruptcy,2019Q4\n", "row 2, column ended: it ends before"),
    ],
)
def test_a_fault_names_the_file_the_place_and_the_cause(write, content, message):
    path = write(content, "bad.csv")
    with pytest.raises(EwsError) as error:
        read(path)
    assert f"{path}, {message}" in str(error.value)


@pytest.mark.parametrize(
    ("content", "cause"),
    [("", "empty"), (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "cut short"), (b"PK\x03\x04", "workbook")],
)
def test_a_file_that_is_no_table(write, content, cause):
    with pytest.raises(EwsError, match=f"bad.csv: .*{cause}"):
        read(write(content, "bad.csv"))


def test_many_faults_are_listed_together_and_counted(write):
    with pytest.raises(EwsError) as error:
        read(write(HEADER + "x,2023Q1,?,1\n" * 30))
    assert len(str(error.value).splitlines()) == 21
    assert str(error.value).endswith("and 10 more")


@pytest.mark.parametrize("rows", [3, 4, 5])
def test_no_row_is_lost_between_chunks(write, monkeypatch, rows):
    monkeypatch.setattr("ews.intake.tables.CHUNK_ROWS", 2)
    frame = read(write(HEADER + "".join(f"c{row},2023Q1,{row},\n" for row in range(rows)))).frame
    assert frame["total_assets"].to_dict() == {row + 2: row for row in range(rows)}


def test_an_unknown_column_is_reported_with_a_suggestion(write):
    table = read(write("company_id,period,revenue,net_proft\nx,2023Q1,1,2\n"))
    assert table.warnings == ["columns not recognised, so not loaded: 'net_proft' (did you mean net_profit?)"]


def test_units_and_year_to_date(write):
    path = write(HEADER + "x,2023Q3,1.005,2500\n")
    assert read(path, unit=Unit.MILLIONS).frame["total_assets"].tolist() == [1005]
    assert read(path, unit=Unit.ONES).frame["revenue"].tolist() == [2.5]
    assert read(path, flows=Flows.YTD).frame["months"].tolist() == [9]


def test_an_event_takes_its_quarter_from_its_date(write):
    frame = read(write("company_id,date,kind,ended\nx,2020-04-01,Bankruptcy,2021-12-31\n")).frame
    assert frame[["period", "kind", "ended"]].to_numpy().tolist() == [["2020Q2", "bankruptcy", "2021Q4"]]


@pytest.mark.parametrize("header", [HEADER, "company_id,name,pkd\n", "company_id,date,kind\n"])
def test_a_header_alone_is_an_empty_table(write, header):
    assert read(write(header)).frame.empty


def test_pkd_codes_are_stated_in_both_versions(write):
    text = "company_id,name,pkd,pkd_version\na,A,01.11.Z,\nb,B,1011Z,2025\nc,C,62.10,\nd,D,45.20,2007\n"
    assert read(write(text)).frame[["pkd", "pkd_version", "pkd_2007", "pkd_2025"]].to_numpy().tolist() == [
        ["01.11", 2007, "01.11", "01.11"],
        ["10.11", 2025, "10.11", "10.11"],
        ["62.10", 2025, "62.01", "62.10"],
        ["45.20", 2007, "45.20", "95.31"],
    ]


def test_folders_give_their_csv_files(write, tmp_path):
    with pytest.raises(EwsError, match="the folder has no"):
        find_files([tmp_path])
    files = [write(CLEAN, name) for name in ("a.CSV", "b.csv.gz", "._a.csv", "notes.txt")]
    assert find_files([tmp_path]) == files[:2]
