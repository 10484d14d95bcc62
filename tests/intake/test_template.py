import openpyxl

from ews.core.language import Language
from ews.intake.template import write_template
from ews.pipeline.export.tables import export_table
from ews.pipeline.ingest.files import ingest

COMPANY = ["007", "Alfa", "5260250274", "0000000001", "10.11.Z", 2007, None, "SA", 12, 500, None, "north"]
ROWS = {
    "companies": [*COMPANY, 0.4, "2099-01-31", "PLN", "Beta"],
    "statements": ["007", "2023Q3", 9, "2023-11-14", *[None] * 24],
    "events": ["007", "2024-01-05", None, "2024-03-05"],
    "signals": ["007", "2024-01-05", "payment_arrears", 40, 7.5, "2024-02-01", "a note"],
    "exposures": ["007", "north", "K/1", 300, 0.2, "PLN", "2024-01-31"],
}
ROWS["statements"][4:] = range(1000, 976, -1)


def filled(path, say):
    """With the first choice wherever the template has a list."""
    with path.open("wb") as file:
        write_template(file, say)
    book = openpyxl.load_workbook(path)
    for sheet, row in zip(book, ROWS.values(), strict=True):
        sheet.append(row)
        for rule in sheet.data_validations.dataValidation:
            cell = sheet[str(rule.sqref).partition(":")[0]]
            if rule.type == "list" and cell.value is None:
                cell.value = rule.formula1.strip('"').split(",")[0]
    book.save(path)
    return book


def test_the_polish_template_loads_as_the_english_does(new_engine, tmp_path):
    found = []
    for say in Language:
        engine, book = new_engine(), filled(tmp_path / "template.xlsx", say)
        report = ingest(engine, [tmp_path / "template.xlsx"])
        assert not [warning for warning in report.warnings if "not loaded" in warning]
        found.append({kind: export_table(engine, kind).astype(str).to_dict("records") for kind in ROWS})
    assert (book.sheetnames[1], book.worksheets[1]["E3"].value) == ("sprawozdania", "Aktywa razem")
    assert found[0] == found[1] and all(len(rows) == 1 for rows in found[1].values())
