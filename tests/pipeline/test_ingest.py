import io
import json
import re
from itertools import permutations

import openpyxl
import pandas as pd
import pytest

from ews.assessment.known import Known
from ews.core.errors import EwsError
from ews.core.filing_calendar import Calendar
from ews.core.settings import RunSettings
from ews.intake.account import Stage
from ews.intake.checks.quality import of_the_scored_year
from ews.intake.options import Flows, ReadOptions, Unit
from ews.intake.template import write_template
from ews.pipeline.export.tables import export_table, write_csv
from ews.pipeline.ingest.files import ingest
from ews.pipeline.run.quarter import run_quarter
from ews.store.known import inputs
from ews.store.known.facts import read_facts
from ews.store.tables.inputs import industries
from ews.store.transfer.bulk import read_frame
from tests.intake.filings import FULL, filing
from tests.support import filings

HEADER = "company_id,period,total_assets,revenue\n"


def stored(engine, *columns):
    return export_table(engine, "statements")[list(columns)].fillna(-1).to_numpy().tolist()


def test_a_correction_is_a_new_version_and_the_old_one_stays(engine, write):
    ingest(engine, [write(HEADER + "a,2023Q1,100,1\na,2023Q2,200,2\n")])
    report = ingest(engine, [write(HEADER + "a,2023Q1,111,\na,2023Q2,200,2\na,2023Q3,300,3\n")])
    assert report.outcomes[0].endswith("statements, 1 new, 1 corrected, 1 unchanged")
    assert stored(engine, "total_assets", "revenue") == [[111, -1], [200, 2], [300, 3]]
    with engine.connect() as connection:
        assert sorted(inputs.read_statements(connection, 1, "2023Q1", "2023Q4")["total_assets"]) == [100, 200]


def test_an_old_file_undoes_a_correction_only_when_asked(engine, write):
    original = write(HEADER + "a,2023Q1,100,1\n")
    ingest(engine, [original, write(HEADER + "a,2023Q1,111,1\n")])
    assert "already loaded" in ingest(engine, [original]).outcomes[0]
    assert stored(engine, "total_assets") == [[111]]
    ingest(engine, [original], again=True)
    assert stored(engine, "total_assets") == [[100]]
    ingest(engine, [original], ReadOptions(unit=Unit.MILLIONS))
    assert stored(engine, "total_assets") == [[100_000]]


def test_the_two_halves_of_a_statement_may_come_in_separate_files(engine, write):
    ingest(engine, [write("company_id,period,months,revenue\na,2022Q4,12,50\n")])
    ingest(engine, [write("company_id,period,total_assets\na,2022Q4,100\n")])
    assert stored(engine, "months", "total_assets", "revenue") == [[12, 100, 50]]
    ingest(engine, [write("company_id,period,months,net_profit\na,2022Q4,3,5\n")])
    assert stored(engine, "months", "total_assets", "revenue", "net_profit") == [[3, 100, -1, 5]]


def test_one_bad_file_stores_nothing(engine, write):
    with pytest.raises(EwsError, match=r"(?s)bad.csv, row 3, column revenue.*Nothing was stored"):
        ingest(
            engine,
            [write(HEADER + "a,2023Q1,1,1\n"), write(HEADER + "b,2023Q1,1,1\nb,2023Q2,1,x\n", "bad.csv")],
        )
    with engine.connect() as connection:
        assert (inputs.last_load(connection), inputs.statement_span(connection)) == (0, None)


def test_year_to_date_figures_export_as_quarters(engine, write):
    ingest(
        engine,
        [write(HEADER + "a,2022Q3,1,60\na,2022Q4,1,100\na,2023Q1,1,15\na,2023Q2,1,40\n")],
        ReadOptions(flows=Flows.YTD),
    )
    assert stored(engine, "months", "revenue") == [[9, 60], [3, 40], [3, 15], [3, 25]]


def test_any_id_survives_the_store(engine, write):
    ids = ["007", "NA", "\\.", "\\N", "a\rb", 'a"b,c', "it's 100%; DROP TABLE x", "null", "żółć\nnext"]
    frame = pd.DataFrame({"company_id": ids, "period": "2023Q1", "cash": 0.1 + 0.2})
    ingest(engine, [write(frame.to_csv(index=False, lineterminator="\r\n"))])
    assert stored(engine, "company_id", "cash") == [[company_id, 0.1 + 0.2] for company_id in sorted(ids)]


def test_an_event_for_a_stranger_is_kept_and_pointed_out(engine, write):
    report = ingest(engine, [write("company_id,period,kind\ntypo,2020Q1,bankruptcy\n")])
    assert report.warnings == ["events name companies that no other file has yet: typo"]
    assert ingest(engine, [write(HEADER + "typo,2020Q1,1,1\n")]).warnings == []


def test_exported_text_is_no_formula_and_numbers_stay_numbers():
    output = io.StringIO()
    write_csv(pd.DataFrame({"name": ["=1+1", "@x", "A-B", None], "profit": -1.5}), output)
    assert output.getvalue() == "name,profit\n'=1+1,-1.5\n'@x,-1.5\nA-B,-1.5\n,-1.5\n"


@pytest.mark.parametrize("breaker", [";", "\n"])
def test_no_formula_starts_a_cell_where_semicolons_part_them(breaker):
    harmless = f"paid{breaker}-5; a{breaker}- b"
    names = [f"Alfa{breaker}=SUM(1);", f'Beta{breaker}"@SUM(1)', harmless]
    write_csv(pd.DataFrame({"id": "a", "name": names}), output := io.StringIO())
    cells = [cell.lstrip('"') for cell in re.split("[;\n]", output.getvalue()) if "SUM" in cell]
    assert [cell[0] for cell in cells] == ["'", "'"] and harmless in output.getvalue()


def test_the_four_samples_export_identically(new_engine, data):
    exports = set()
    for sample in sorted((data.parent / "samples").iterdir()):
        engine = new_engine()
        assert ingest(engine, [sample]).warnings == []
        exports.add(export_table(engine, "statements").to_csv(index=False))
    (export,) = exports
    clean = pd.read_csv(data.parent / "samples" / "clean.csv", dtype={"company_id": str})
    pd.testing.assert_frame_equal(
        pd.read_csv(io.StringIO(export), dtype={"company_id": str})[clean.columns], clean
    )


def test_running_totals_may_arrive_in_any_order_and_be_corrected(engine, write):
    def arrive(period, revenue):
        ingest(engine, [write(f"{HEADER}a,{period},1,{revenue}\n")], ReadOptions(flows=Flows.YTD))
        return stored(engine, "months", "revenue")

    assert arrive("2022Q4", 100) == [[12, 100]]
    assert arrive("2023Q1", 15) == [[12, 100], [3, 15]]
    assert arrive("2022Q1", 10) == [[3, 10], [12, 100], [3, 15]]
    assert arrive("2022Q3", 60) == [[3, 10], [9, 60], [3, 40], [3, 15]]
    assert arrive("2022Q2", 30) == [[3, 10], [3, 20], [3, 30], [3, 40], [3, 15]]
    assert arrive("2022Q2", 35) == [[3, 10], [3, 25], [3, 25], [3, 40], [3, 15]]


def test_an_export_loads_back_unchanged(engine, write):
    ingest(engine, [write(filing(), "a.xml"), write(HEADER + "=a,2023Q1,1.234,-2\n")])
    output = io.StringIO()
    write_csv(export_table(engine, "statements"), output)
    assert ingest(engine, [write(output.getvalue())]).outcomes[0].endswith("0 new, 0 corrected, 3 unchanged")


@pytest.mark.parametrize("order", list(permutations(range(3)))[::2])
def test_a_comparative_or_a_group_never_replaces_the_companys_own_year(engine, write, order):
    files = [
        write(filing(FULL.replace(">900<", ">777<"), start="2022-01-01", end="2022-12-31"), "2022.xml"),
        write(filing(), "2023.xml"),
        write(filing(FULL.replace(">900<", ">5000<"), "SkonsolidowanaJednostkaInnaWTys"), "group.xml"),
    ]
    for at in order:
        ingest(engine, [files[at]])
    assert export_table(engine, "statements")[["period", "revenue", "filed_as"]].fillna(
        ""
    ).to_numpy().tolist() == [
        ["2021Q4", 450, "comparative"],
        ["2022Q4", 777, ""],
        ["2023Q4", 900, ""],
    ]


@pytest.mark.parametrize("order", list(permutations(range(4)))[::4])
def test_one_company_by_id_nip_and_krs_in_any_order(engine, write, order):
    files = [
        write("company_id,name,krs\nALFA,Alfa,42\n"),
        write(filing(), "2023.xml"),
        write("NIP,period,cash\nPL 526-025-02-74,2024Q1,5\n"),
        write("KRS,period,kind\n0000000042,2024Q2,bankruptcy\n"),
    ]
    for at in order:
        ingest(engine, [files[at]])
    assert stored(engine, "company_id", "period") == [
        ["ALFA", period] for period in ("2022Q4", "2023Q4", "2024Q1")
    ]
    assert export_table(engine, "events")["company_id"].tolist() == ["ALFA"]
    companies = export_table(engine, "companies")[["company_id", "name", "nip", "pkd"]]
    assert companies.to_numpy().tolist() == [["ALFA", "Alfa", "5260250274", "10.11"]]


def test_doubtful_numbers_and_ids_are_pointed_out(engine, write):
    companies = "company_id,name,nip\n007,A,5260250274\nb,B,5260250274\nc,C,5260250275\n"
    warnings = "\n".join(ingest(engine, [write(companies), write(HEADER + "7,2023Q1,1,1\n")]).warnings)
    for said in ("wrong checksum", "5260250275 (row 4)", "5260250274 (007, b)", "leading zeros: 7 (007?)"):
        assert said in warnings
    with pytest.raises(EwsError, match=r"row 2, column nip: .*several companies, 007, b"):
        ingest(engine, [write("nip,period,cash\n5260250274,2023Q1,1\n")])


def test_skipped_rows_are_kept_with_their_reasons(engine, write):
    path = write(HEADER + "a,2023Q1,1,1\nb,2023Q1,x1,1\nc,2023Q1,1,1\nc,2023Q1,2,1\nd,2023Q1,1,1,1\n")
    assert (
        "1 new, 0 corrected, 0 unchanged, 4 rejected"
        in ingest(engine, [path], ReadOptions(skip_bad_rows=True)).outcomes[0]
    )
    assert stored(engine, "company_id") == [["a"]]
    rejected = export_table(engine, "rejected")
    assert rejected["row"].tolist() == [3, 4, 5, 6]
    assert rejected["reason"][0].startswith("row 3, column total_assets: 'x1' is not a number")
    assert json.loads(rejected["cells"][0])["total_assets"] == "x1"
    assert json.loads(rejected["cells"][3]) == ["d", "2023Q1", "1", "1", "1"]


def test_a_dry_run_tells_all_and_stores_nothing(engine, write):
    report = ingest(
        engine, [write("w złotych\nKRS;Okres;Zapasy;Aktywa\n1;I kw. 2023;9000;1000\n")], dry_run=True
    )
    (file,) = report.files
    assert "amounts in ones" in file.account[Stage.UNITS][0]
    assert file.previews["statements"]["inventory"].tolist() == [9]
    assert "inventory (9) is larger than total_assets (1)" in report.warnings[0]
    assert export_table(engine, "statements").empty
    assert export_table(engine, "warnings").empty


def test_a_warning_spans_files_follows_the_score_and_ends_with_its_correction(engine, write):
    ingest(engine, [write(HEADER + "a,2022Q1,100,1\n")])
    report = ingest(engine, [write(HEADER + "a,2022Q2,100000,1\n", "later.csv")])
    assert "later.csv, company a, 2022Q2: Total assets jump from 100 to 100,000" in report.warnings[0]
    assert export_table(engine, "warnings")["check"].tolist() == ["unit_jump"]
    ingest(engine, [write(HEADER + "a,2022Q2,100,1\n")])
    assert export_table(engine, "warnings").empty

    def behind(load_id, period):
        with engine.connect() as connection:
            facts = read_facts(connection, load_id, quarters := range(2021 * 4, 2024 * 4))
        warnings = Known(facts, quarters, Calendar(), None).warnings
        found = of_the_scored_year(warnings, pd.Series({"a": period, "b": None}))
        return found["warnings"].fillna("").str[:7].tolist()

    assert [behind(2, period)[0] for period in ("2022Q1", "2022Q2", "2023Q1", "2023Q2")] == [
        "",
        "2022Q2:",
        "2022Q2:",
        "",
    ]
    assert behind(3, "2022Q2") == ["", ""]


def test_a_restatement_names_the_published_quarters_it_affects(engine, write):
    ingest(engine, [write(filings("a", "2022Q1", "2023Q2"))])
    for quarter in ("2022Q4", "2023Q1", "2023Q2"):
        run_quarter(engine, quarter, RunSettings())
    assert ingest(engine, [write(filings("a", "2023Q1", "2023Q3"))]).stale_quarters == []
    report = ingest(engine, [write(filings("a", "2023Q1", "2023Q1", net_profit=-5))])
    assert report.outcomes[-1].endswith(
        "2023Q1, 2023Q2. To bring them up to date: "
        "ews update, or ews run --since 2023Q1 --quarter 2023Q2 --notify"
    )


def test_the_tables_of_statistics_poland_give_polish_names(engine, data):
    ingest(engine, sorted((data / "pkd").glob("*.xls")))
    with engine.connect() as connection:
        names = read_frame(connection, industries.select()).set_index(["version", "code"])["name_pl"]
    assert names[2025, "A"] == "Rolnictwo, leśnictwo i rybactwo"
    assert names[2025, "99.00"] == "Organizacje i zespoły eksterytorialne"
    assert names[2007, "17.23"] == "Produkcja artykułów piśmiennych"
    assert names[2025, "17.23"] == "Produkcja artykułów papierniczych"
    assert names.notna().mean() > 0.99


def test_the_template_loads_empty_and_filled(engine, tmp_path):
    path = tmp_path / "template.xlsx"
    with path.open("wb") as file:
        write_template(file)
    assert ingest(engine, [path]).warnings == []
    book = openpyxl.load_workbook(path)
    book["companies"].append(["007", "Alfa", "5260250274"])
    book["statements"].append(["007", "2023Q3", 9, None, 1500.5])
    book["events"].append(["007", "2024-01-05", "bankruptcy"])
    book.save(path)
    assert ingest(engine, [path]).warnings == []
    assert stored(engine, "company_id", "period", "months", "total_assets") == [["007", "2023Q3", 9, 1500.5]]
    assert export_table(engine, "events")["period"].tolist() == ["2024Q1"]
