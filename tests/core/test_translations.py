from string import Formatter

from ews.core.language import Language, catalogue
from ews.core.messages import CONTEXT, decoded, encoded, message, translated
from ews.core.pkd import polish_names
from ews.intake.values.pkd_codes import industry_names
from scripts.translations import from_source, untranslated

EN, PL = Language
ENTRIES = [entry for entry in catalogue(PL) if entry.id]


def fields(text):
    return {name for _, name, _, _ in Formatter().parse(text) if name}


def test_the_catalogue_translates_every_text_of_the_source_and_no_other():
    marked = from_source(PL)
    assert untranslated(marked) == [], "run scripts/translations.py, and fill in what it lists"
    assert {(entry.context, entry.id) for entry in marked if entry.id} == {
        (entry.context, entry.id) for entry in ENTRIES
    }


def test_a_missing_translation_is_noticed():
    marked = from_source(PL)
    marked.add("Something new")
    assert untranslated(marked) == ["Something new"]


def test_a_translation_has_the_values_of_its_original():
    for entry in ENTRIES:
        original, forms = (entry.id[1], entry.string) if entry.pluralizable else (entry.id, [entry.string])
        assert not entry.fuzzy
        assert all(fields(form) == fields(original) for form in forms), original


def test_every_message_is_put_into_polish_from_its_stored_code():
    entries = [entry for entry in ENTRIES if entry.context == CONTEXT]
    assert len(entries) > 100
    for entry in entries:
        values = {
            name: f"v{place}" if spec in ("", "s") else 100 + place
            for place, (_, name, spec, _) in enumerate(Formatter().parse(entry.id))
            if name
        }
        read = decoded(encoded(message(entry.id, **values)), None)
        assert [translated(read, say) for say in (EN, PL)] == [
            text.format(**values) for text in (entry.id, entry.string)
        ]


def test_every_section_and_division_has_a_polish_name():
    names = industry_names()
    assert names.loc[names["code"].str.len() <= 2, "name_pl"].notna().all()
    assert polish_names(2007)["F"] == polish_names(2025)["F"] == "Budownictwo"
