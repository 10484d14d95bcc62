import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ews.intake.checks.company_names import has_legal_form, name_key, near_matches

FORMS = [
    ["SA", "S.A.", "S. A.", "s.a", "Spółka Akcyjna", "SPOLKA AKCYJNA", "Sp. Akc."],
    [
        "sp. z o.o.",
        "Sp. z o. o.",
        "SP Z OO",
        "sp.z.o.o.",
        "spzoo",
        "Spółka z o.o.",
        "Sp. z ogr. odp.",
        "spółka z ograniczoną odpowiedzialnością",
    ],
    [
        "sp. z o.o. sp.k.",
        "Spółka z ograniczoną odpowiedzialnością Spółka Komandytowa",
        "sp. z o.o., sp. kom.",
    ],
    ["sp.j.", "Spółka Jawna", "Sp. J."],
    ["S.K.A.", "spółka komandytowo-akcyjna"],
    ["P.S.A.", "Prosta Spółka Akcyjna"],
    ["s.c.", "spółka cywilna"],
]
NAMES = [
    ["Żółty Łoś", "ZOLTY LOS", "„Żółty-Łoś”", " żółty  łoś,"],
    ["P.H.U. Pol-Mot", "PHU Polmot"],
    ["Grodno"],
]


def test_every_spelling_of_a_name_and_form_has_one_key_that_no_other_has():
    keys = [
        {name_key(f"{name} {form}") for name in names for form in forms} for names in NAMES for forms in FORMS
    ]
    assert [len(each) for each in keys] == [1] * len(keys)
    assert len(set.union(*keys)) == len(keys)


@given(st.text(max_size=40))
def test_any_text_has_a_key_that_its_case_and_padding_do_not_change(text):
    assert name_key(f" {text.lower()}. ") == name_key(text)


@pytest.mark.parametrize(
    ("one", "other"), [("Medi SA", "Medisa"), ("Grodno", "Grodno SA"), ("Alfa 1 SA", "Alfa 2 SA")]
)
def test_near_names_are_not_the_same(one, other):
    assert name_key(one) != name_key(other)


def test_only_a_name_has_a_legal_form():
    assert [has_legal_form(text) for text in ("Grodno S.A.", "Grodno", "USA", "K-100")] == [
        True,
        False,
        False,
        False,
    ]


def test_suggestions_ignore_the_form_and_forgive_a_slip():
    names = {"a": "Hurtownia Grodno SA", "b": "Grodno SA", "c": "Wawel SA", "d": "Grodzisk sp. z o.o."}
    assert near_matches("Grodno sp. z o.o.", names) == ["b", "a"]
    assert near_matches("Grodmo S.A.", names) == ["b"]
    assert near_matches("Orlen SA", names) == []


def test_no_two_warsaw_companies_have_one_key_and_each_finds_itself_in_capitals(data):
    names = pd.read_csv(data / "gpw" / "companies.csv", dtype=str)["name"]
    assert names.map(name_key).is_unique
    respelled = names.str.replace(" SA$", " Spółka Akcyjna", regex=True).str.upper()
    assert respelled.map(name_key).tolist() == names.map(name_key).tolist()
