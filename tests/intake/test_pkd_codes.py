from collections import defaultdict

import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from ews.aggregates.industries import classify, split_notes
from ews.core.pkd import MAIN_PARTS
from ews.intake.values.pkd_codes import convert
from tests.intake.reading import read, rows, workbook


@pytest.mark.parametrize(
    ("code", "spellings"),
    [
        (
            "10.11",
            ["10.11.Z", "1011Z", "10.11", "10,11", "1011", "10.11 z", "C.10.11", "10.11.Z - Mięso", "10.lis"],
        ),
        ("01.11", ["01.11.Z", "0111Z", "1.11", "1,11", "111", "111Z"]),
        ("41.20", ["41.2", "41,2", "4120"]),
        ("01.50", ["1.5", "sty.50"]),
        ("10.1", ["10.1"]),
        ("01", ["01", "1"]),
        ("F", ["F", "sekcja F"]),
    ],
)
def test_spellings(code, spellings):
    content = "id;name;pkd\n" + "".join(f"{at};X;{spelling}\n" for at, spelling in enumerate(spellings))
    assert read(content)["pkd"].tolist() == [code] * len(spellings)


def test_codes_stored_as_numbers():
    assert read(workbook(Firmy=[["id", "name", "PKD"], [1, "A", 1.11], [2, "B", 41.2]]))["pkd"].tolist() == [
        "01.11",
        "41.20",
    ]


def test_codes_are_stated_in_both_versions():
    text = "company_id,name,pkd,pkd_version\na,A,01.11.Z,\nb,B,1011Z,2025\nc,C,62.10,\nd,D,45.20,2007\n"
    assert rows(read(text), "pkd", "pkd_version", "pkd_2007", "pkd_2025") == [
        ["01.11", 2007, "01.11", "01.11"],
        ["10.11", 2025, "10.11", "10.11"],
        ["62.10", 2025, "62.01", "62.10"],
        ["45.20", 2007, "45.20", "95.31"],
    ]


def test_a_code_with_two_meanings_is_pointed_out_until_its_version_is_given():
    assert (
        "PKD 2025 uses the same code differently: 35.12" in read("id,name,pkd\na,A,35.12\n").attrs["warnings"]
    )
    for frame in (read("id,name,PKD 2025\na,A,35.12\n"), read("id,name,pkd\na,A,35.12\n", pkd_version=2025)):
        assert (rows(frame, "pkd_version", "pkd_2007"), frame.attrs["warnings"]) == ([[2025, "35.11"]], "")


def test_a_code_that_splits_is_marked():
    companies = read("id,name,pkd,pkd_version\na,A,10.11,2007\nb,B,30.30,2007\nc,C,41.20,2007\n")
    notes = split_notes(companies, 2025)["pkd_note"]
    assert pd.isna(notes[0])
    assert notes[1] == "PKD 2007 code 30.30 splits in PKD 2025, so the company is counted only under 30.3."
    assert "41.20 splits" in notes[2]
    assert split_notes(companies, 2007).isna().all(axis=None)


def test_no_class_is_converted_against_the_key_of_statistics_poland(data):
    key = (
        CalamineWorkbook.from_path(data / "pkd" / "KluczePKD_2007_2025.xls").get_sheet_by_index(0).to_python()
    )
    targets = defaultdict(set)
    for _, level, old, _, new, *_ in key[3:]:
        if level == 4:
            targets[old.strip()].add(new.strip())
    assert len(targets) == 615
    converted = {old: convert(old, 2007, 2025) or "" for old in targets}
    wrong = {
        old: (code, targets[old])
        for old, code in converted.items()
        if not code.isalpha()
        and not (any if old in MAIN_PARTS[2007] else all)(new.startswith(code) for new in targets[old])
    }
    assert not wrong
    assert "" not in converted.values()


def test_a_code_that_scatters_stays_with_its_main_part():
    assert [convert(code, 2007, 2025) for code in ("41.20", "68.20", "45.40", "F", "L")] == [
        "41.00",
        "68.20",
        "G",
        "F",
        "M",
    ]
    assert [convert(code, 2025, 2007) for code in ("41.00", "63.10", "K")] == ["41.20", "63.11", "J"]
    stored_before = pd.DataFrame({"pkd": ["41.20"], "pkd_version": 2007, "pkd_2025": None, "sector": None})
    assert classify(stored_before, 2025).loc[0, "pkd_section"] == "F"
