import io

import pandas as pd
import pytest

from ews.errors import EwsError
from ews.intake.options import Flows, ReadOptions, Unit
from ews.pipeline.exports import export_table, write_csv
from ews.pipeline.ingest import ingest
from ews.store import inputs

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
