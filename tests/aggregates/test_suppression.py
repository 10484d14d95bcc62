import numpy as np
import pandas as pd
import pytest

from ews.aggregates.industries import classify
from ews.aggregates.release import (
    AT_RISK_LEVELS,
    change_release,
    coverage_release,
    release_of,
    stress_release,
)
from ews.aggregates.scope import PLACES, Scope, codes_in
from ews.aggregates.suppression import places_of
from ews.core.vocabulary import GROUPINGS, LEVELS, SECTORS
from tests.aggregates.subtraction import reveals_dominated, reveals_few, sums

CODES = ("10.11", "10.12", "10.51", "10", "25.11", "41.10", "41.20", "F", "46.11", "47.1", "62.01", None)
SEEDS = range(12)
PLACE = list(PLACES.values())


def placed(codes, sectors=None, **columns):
    companies = pd.DataFrame({"pkd": codes, "pkd_2007": codes, "pkd_version": 2007, "sector": sectors})
    table = classify(companies, 2007).assign(total_assets=1, level="low", statement_period="2023Q3", pd=0.01)
    return table.assign(place=places_of(table), **columns)


def population(seed, size=None):
    """With shallow and missing codes, giants, and sectors that contradict the code."""
    random = np.random.default_rng(seed)
    size = size or random.choice([15, 50, 150, 400])
    codes = random.choice(np.array(CODES, dtype=object), size, p=random.dirichlet(np.full(len(CODES), 0.8)))
    sectors = np.where(random.random(size) < random.choice([0, 0.04]), random.choice(SECTORS, size), None)
    return placed(
        codes,
        sectors,
        total_assets=np.ceil(random.lognormal(1, 1.6, size)),
        level=random.choice(LEVELS, size, p=[0.55, 0.25, 0.1, 0.1]),
    )


def cells_of(companies, *kinds):
    """Every place with every kind, also the empty ones: a reader does not know which they are."""
    cells = companies[PLACE].drop_duplicates()
    for kind in kinds:
        cells = cells.merge(companies[[kind]].drop_duplicates(), how="cross")
    found = companies.groupby([*PLACE, *kinds])["total_assets"].agg(["size", "sum", "max"])
    return cells.join(found, on=[*PLACE, *kinds]).fillna(0).reset_index(drop=True)


def safe_by_themselves(companies):
    return {
        (grouping, code)
        for grouping in GROUPINGS
        for code, assets in companies["total_assets"].groupby(codes_in(grouping, companies))
        if len(assets) >= 3 and assets.max() <= 0.75 * assets.sum()
    }


def leaks(keys, companies):
    cells = cells_of(companies)
    rows = sums(keys, cells)
    return reveals_few(rows, cells["size"]), reveals_dominated(rows, cells["sum"], cells["max"])


def level_rows(release, cells):
    rows = sums(release.groups, cells) + sums(release.at_risk, cells, cells["level"].isin(AT_RISK_LEVELS))
    return rows + [row for level in LEVELS for row in sums(release.levels, cells, cells["level"] == level)]


@pytest.mark.parametrize("seed", SEEDS)
def test_no_combination_of_groups_and_levels_reveals_a_secret_set(seed):
    companies = population(seed)
    release, cells = release_of(companies), cells_of(companies, "level")
    assert release.groups <= safe_by_themselves(companies)
    assert leaks(release.groups, companies) == (False, False)
    assert not reveals_few(level_rows(release, cells), cells["size"])
    assert release_of(companies.sample(frac=1, random_state=seed)) == release


def test_the_search_finds_what_primary_suppression_alone_gives_away():
    populations = [population(seed) for seed in SEEDS]
    few, dominated = np.sum([leaks(safe_by_themselves(each), each) for each in populations], axis=0)
    assert few >= 6 and dominated >= 6
    published = sum(len(release_of(each).groups) for each in populations)
    assert published > 0.5 * sum(len(safe_by_themselves(each)) for each in populations)


def test_the_smallest_sibling_is_sacrificed_and_no_more():
    groups = release_of(placed(["10.11"] * 9 + ["10.12"] * 4 + ["10.13"])).groups
    assert {code for grouping, code in groups if grouping in ("group", "class")} == {"10.1", "10.11"}


@pytest.mark.parametrize(("assets", "shown"), [([6, 1, 1], True), ([7, 1, 1], False), ([1, 1], False)])
def test_three_companies_and_three_quarters_are_the_limits(assets, shown):
    assert bool(release_of(placed(["10.11"] * len(assets), total_assets=assets)).groups) == shown


def test_a_sector_less_its_section_is_protected():
    groups = release_of(placed(["46.11"] * 5 + [None], ["trade"] * 6)).groups
    assert ("sector", "trade") in groups and ("section", "G") not in groups


def test_a_count_does_not_say_that_every_company_is_at_risk():
    release = release_of(placed(["10.11"] * 3 + ["62.01"] * 6, level=["critical"] * 3 + ["low"] * 6))
    assert ("class", "10.11") in release.groups - release.at_risk
    assert ("class", "62.01") not in release.at_risk
    assert ("all", "all") in release.levels


@pytest.mark.parametrize("seed", SEEDS[:6])
def test_one_quarter_less_another_does_not_single_out_the_few_that_changed(seed):
    random, companies = np.random.default_rng(seed), population(seed, 200)
    companies["fate"] = random.choice(["same", "new", "gone", "refiled"], 200, p=[0.85, 0.04, 0.04, 0.07])
    before = companies[companies["fate"] != "new"]
    now = companies[companies["fate"] != "gone"].copy()
    now.loc[now["fate"] == "refiled", "statement_period"] = "2023Q4"
    cells = cells_of(companies)
    differing = cells[PLACE].join(
        companies.query("fate != 'same'").groupby(PLACE).size().rename("n"), on=PLACE
    )
    assert reveals_few(sums(release_of(now).groups, cells), differing["n"].fillna(0))
    groups = release_of(now, [before]).groups
    assert groups and not reveals_few(sums(groups, cells), differing["n"].fillna(0))

    causes, _ = change_release(before, now, groups & release_of(before).groups)
    for fate in ("new", "gone", "refiled"):
        cells = cells_of(companies, "fate").query(f"fate == '{fate}'")
        assert not reveals_few(sums(causes, cells), cells["size"])


@pytest.mark.parametrize("seed", SEEDS[:6])
def test_stress_results_and_reasons_for_no_score_reveal_no_secret_set(seed):
    random, companies = np.random.default_rng(seed), population(seed, 500)
    rank = companies["level"].map(LEVELS.index)
    new_rank = (rank + (random.random(500) < 0.4)).clip(upper=3)
    companies = companies.assign(
        after=np.array(LEVELS)[new_rank],
        status=random.choice(["scored", "late", "in_proceedings"], 500, p=[0.9, 0.07, 0.03]),
    )
    release = release_of(companies)
    allowed = stress_release(companies, companies.assign(level=companies["after"], pd=0.02), release)
    cells = cells_of(companies, "level", "after")
    step = cells["after"].map(LEVELS.index) - cells["level"].map(LEVELS.index)
    cells = cells[step >= 0]
    rows = level_rows(release, cells) + sums(allowed.moves, cells, step[cells.index] > 0)
    rows += sums(allowed.at_risk, cells, cells["after"].isin(AT_RISK_LEVELS))
    for _, move in cells.groupby(["level", "after"]):
        rows += sums(allowed.matrix, cells, cells.index.isin(move.index))
    assert allowed.matrix and not reveals_few(rows, cells["size"])

    total, reasons = coverage_release(
        companies.assign(counted=companies["status"] != "in_proceedings"), release
    )
    cells = cells_of(companies, "status")
    rows = sums(total, cells, cells["status"] == "in_proceedings") + sums(
        reasons, cells, cells["status"] == "late"
    )
    assert reasons and not reveals_few(rows, cells["size"])


def test_a_scope_is_read_as_people_write_it():
    typed = ("f", " 41 ", "412", "41.20", "4120Z", "41.20.z")
    codes = [("section", "F"), ("division", "41"), ("group", "41.2"), *[("class", "41.20")] * 3]
    assert [Scope.of(pkd=text).key for text in typed] == codes
