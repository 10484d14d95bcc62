from datetime import date

import pytest

from ews.aggregates.scope import Scope
from ews.core.language import Language
from ews.core.pkd import lineage
from ews.national import sentences
from ews.national.industries import Industry, holds, standard_names
from ews.national.verdict import Verdict
from ews.reports.country import Country, Own
from ews.reports.national_page import as_page
from tests.national.files import picture_of, years_of

LOSSES = [18, 22, 19, 21, 20, 20, 17, 23, 20, 20]
MARGINS = [4, 5, 3, 4, 4, 4.5, 3.5, 4, 4, 4]
CALM = [*LOSSES, 20]


@pytest.mark.parametrize(
    ("loss", "margin", "verdict"),
    [
        (25, 3, Verdict.STRAINED),
        (25, 4, Verdict.WEAKER),
        (20, 2, Verdict.WEAKER),
        (21.5, 3.7, Verdict.USUAL),  # worse than eight years of ten, but by little
        (15, 4, Verdict.USUAL),
        (15, 6, Verdict.STRONGER),
    ],
)
def test_the_verdict_follows_the_stated_rule(loss, margin, verdict):
    condition = picture_of(years_of("49", [*LOSSES, loss], [*MARGINS, margin])).condition("49")
    assert condition.verdict == verdict
    assert condition.readings["loss_makers"].usual == pytest.approx(0.2)


def test_an_industry_is_judged_by_its_own_past_but_a_loss_is_never_usual():
    picture = picture_of(years_of("36", [45] * 11), years_of("05", CALM, [-3] * 11))
    assert [picture.condition(code).verdict for code in ("36", "05")] == [Verdict.USUAL, Verdict.WEAKER]


def test_what_is_missing_never_makes_a_verdict_calm():
    def without_margin(losses):
        return "".join(line for line in years_of("49", losses).splitlines(True) if "net_profit" not in line)

    assert picture_of(without_margin(CALM)).condition("49").verdict == Verdict.UNKNOWN
    assert picture_of(without_margin([*LOSSES, 30])).condition("49").verdict == Verdict.WEAKER
    assert picture_of(years_of("49", [20] * 5)).condition("49").verdict == Verdict.UNKNOWN


def test_a_class_whose_latest_year_is_withheld_gives_way_to_its_division():
    picture = picture_of(years_of("49", [*LOSSES, 30], [*MARGINS, 1]), years_of("49.41", [*LOSSES, None]))
    condition = picture.condition("49.41")
    assert (condition.industry.code, condition.is_wider, condition.age_in_months) == ("49", True, 6)
    assert sentences.one_line(picture, condition, Language.EN) == (
        "49 Land transport and transport via pipelines in Poland, 2024: strained. 30.0% of firms made no "
        "profit (usually 20.0%); the net margin was 1.0% (usually 4.0%). PKD 49.41 has no current figures of "
        "its own, so the nearest industry stands for it. The figures are 6 months old."
    )
    assert picture.condition("50") is None


@pytest.mark.parametrize(
    ("code", "version", "found", "is_wider"),
    [
        ("10.20", 2007, Industry(2007, "10.20"), False),  # the only class of its group
        ("95.31", 2025, Industry(2025, "95.31"), False),  # 45.20 under its new number
        ("31.00", 2025, Industry(2025, "31.00"), False),
        ("10.11", 2025, Industry(2007, "C"), True),
    ],
)
def test_codes_of_either_version_find_their_figures(code, version, found, is_wider):
    picture = picture_of("".join(years_of(each, [20]) for each in ("10.2", "45.2", "31", "C")))
    condition = picture.condition(code, version)
    assert (condition.industry, condition.is_wider) == (found, is_wider)


def test_a_series_runs_on_in_another_source_and_version():
    rows = years_of("10.20", [30], [1], last=2025).replace("\n", ",2025,F-01\n")
    later = "pkd,period,measure,value,pkd_version,source\n" + rows
    picture = picture_of(years_of("10.2", CALM), later, day=date(2026, 7, 1))
    condition = picture.condition("10.20")
    assert (condition.year, condition.verdict, condition.sources) == (2025, Verdict.STRAINED, ("F-01",))


def test_every_code_lies_in_its_section_so_no_class_counts_beside_its_division():
    for each in standard_names():
        assert holds(Industry(each.version, lineage(each.code, each.version)["section"]), each), each
    rows = "".join(years_of(code, CALM) for code in ("46", "46.89")).replace("\n", ",2025\n")
    picture = picture_of("pkd,period,measure,value,pkd_version\n" + rows)
    assert [each.asked.code for each in picture.divisions()] == ["46"]
    assert [each.asked.code for each in picture.parts_of(Industry(2025, "46"))] == ["46.89"]


def test_a_past_day_knows_no_later_year():
    rows = years_of("49", [*LOSSES, 40], [*MARGINS, 0])
    days = date(2024, 12, 30), date(2024, 12, 31)
    before, after = (picture_of(rows, day=day).condition("49") for day in days)
    assert (before.year, before.verdict, after.year, after.age_in_months) == (2023, Verdict.USUAL, 2024, 0)


def test_a_years_count_needs_all_its_quarters_and_its_rate_all_its_sections():
    quarters = ["2023Q3", "2023Q4", "2024Q1", "2024Q2", "2024Q3", "2025Q1"]
    counts = "".join(f"B-E,{quarter},bankruptcies,{at}\n" for at, quarter in enumerate(quarters, 1))
    active = "".join(f"{section},2024Q3,active_companies,3500\n" for section in "BCD")
    count = picture_of(counts + active).condition("31").bankruptcies
    assert (count.industry.code, count.until, count.count) == ("B-E", "2024Q3", 14)
    assert (count.year_before, count.rate) == (None, None)
    picture = picture_of(counts + active + "36,2024Q3,active_companies,1\nE,2024Q2,active_companies,3500\n")
    assert sentences.one_line(picture, picture.condition("31"), Language.EN) == (
        "Bankruptcies in the year to 2024Q3 (counted only for all of B–E Industry): 14. That is 10.0 per "
        "10,000 active firms of every size, sole traders included."
    )


def test_the_report_names_every_alarming_industry_and_keeps_a_source_as_text():
    codes = list(map(str, range(10, 34)))
    rows = "".join(years_of(code, [*LOSSES, 30], [*MARGINS, 1]) for code in codes) + years_of("all", CALM)
    picture = picture_of("pkd,period,measure,value,source\n" + rows.replace("\n", ",<i>{x}\n"))
    page = as_page(picture, picture.economy, Language.EN)
    assert "Industries under strain: 24 of 24." in page
    assert page.count('class="verdict strained"') == 18
    assert "Also strained: PKD 28, 29, 30, 31, 32, 33." in page
    assert "&lt;i&gt;{x}" in page and "which does not mean that there were none" in page


def test_the_note_under_a_table_names_our_sources_in_the_readers_language():
    country = Country(picture_of(years_of("10", [20])), 2007, Scope.of(pkd="10"), Own())
    assert Language.PL("own table") != "own table"
    assert Language.PL("Source: {names}.", names=Language.PL("own table")) in country.notes(Language.PL)
