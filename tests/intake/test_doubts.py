"""The doubts that lead the summary of a load."""

import re

from ews.intake.containers.sources import Source
from ews.intake.options import ReadOptions, Unit
from ews.intake.reading import read_source
from ews.intake.tables.names import fold
from tests.intake.reading import read, workbook
from tests.intake.statements import BALANCE, printed


def doubts_about(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return [doubt.text for doubt in read_source(Source("a", content), ReadOptions(**options)).problems.doubts]


def test_a_missing_item_beside_unknown_lines_is_a_doubt_that_a_mapping_answers():
    content = printed("Pozycja;2024", "Przychody;900", "Zysk na akcję;2", "Czysty wynik spółki;-70", "Inne;3")
    (doubt,) = doubts_about(content)
    assert re.search(r"no net_profit .* recognised: 'Czysty wynik spółki', 'Inne';", doubt)
    mapping = {fold("Czysty wynik spółki"): "net_profit"}
    assert doubts_about(content, mapping=mapping) == []
    assert read(content, mapping=mapping)["net_profit"].tolist() == [-70]


def test_a_balance_sheet_alone_is_no_doubt():
    assert doubts_about(workbook(Bilans=[*BALANCE, ["Wartość firmy", 5, 5]])) == []


def test_grosze_with_no_unit_are_a_doubt():
    content = "id;rok;aktywa razem\na;2024;1250340,55\n"
    assert "--unit ones" in doubts_about(content)[0] and read(content)["total_assets"][0] == 1250340.55
    assert doubts_about(content, unit=Unit.ONES) == doubts_about(content.replace(",55", "")) == []


def test_a_gross_profit_that_does_not_follow_is_a_doubt():
    lines = "Pozycja;2024", "Przychody;900", "Koszt własny sprzedaży;100", "Zysk brutto ze sprzedaży;300"
    assert "row 3, column 2024: revenue less the cost" in doubts_about(printed(*lines))[0]
