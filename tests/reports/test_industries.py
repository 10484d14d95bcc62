"""Adjusted PDs, voivodeships, jobs and national figures, through every door."""

import io
import re

import pandas as pd
import pytest
from ews.dashboard.access import accounts
from ews.dashboard.access.policy import Policy
from ews.dashboard.app import create_app
from ews.dashboard.context.populations import Populations
from ews.dashboard.widgets.charts import Tile, treemap

from ews.aggregates.credibility import Estimate
from ews.core.errors import EwsError
from ews.core.language import Language
from ews.core.roles import Role
from ews.core.settings import Settings
from ews.pipeline.export.places import in_voivodeship
from ews.pipeline.report import Scenario, Scope, report_facts
from ews.pipeline.report.memo import company_memo
from ews.store.database import open_database
from ews.store.limits import Limit, limited
from tests.dashboard.site import page_request, text_of
from tests.intake.reading import read
from tests.pipeline.desk import Desk
from tests.pipeline.test_report import listing, page, words, workbook
from tests.support import FAILING, filings, together

QUARTER = "2023Q3"
BOOK = """company_id,name,pkd,pkd_version,województwo,employees,portfolio
weak,Weak <b> SA,49.41,2007,woj. ŚLĄSKIE,120,north
bust,Bust SA,49.41,2007,PL-16,,south
new,Recoded SA,49.41,2025,14,7,south
nowhere,Nowhere SA,46.90,2007,,7,south
""" + "".join(f"s{n},Sound {n} SA,{'49.41' if n < 3 else '46.90'},2007,24,50,north\n" for n in range(6))
# Steady years, and then one with more loss-makers and a thinner margin.
NATIONAL = "pkd,period,measure,value\n" + "".join(
    f"{code},{year},{measure},{value}\n"
    for code in ("49", "31")
    for year in range(2015, 2023)
    for measure, value in {
        "reporting_companies": 100,
        "profitable_companies": 70 if year == 2022 else 85,
        "revenue": 100_000,
        "net_profit": 1000 if year == 2022 else 5000,
    }.items()
)


@pytest.fixture(scope="module")
def desk(new_database_url, tmp_path_factory):
    engine = open_database(Settings(database_url=new_database_url()))
    desk = Desk(engine, tmp_path_factory.mktemp("desk"), 0, [])
    sound = ("bust", "new", "nowhere", *(f"s{n}" for n in range(6)))
    statements = together(
        filings("weak", "2022Q1", QUARTER, FAILING), *(filings(each, "2022Q1", QUARTER) for each in sound)
    )
    desk.load(BOOK, statements, "company_id,date,kind\nbust,2023-08-10,bankruptcy", NATIONAL)
    desk.run(QUARTER, since="2023Q2", backfill=True)
    yield desk
    engine.dispose()


@pytest.fixture(scope="module")
def client(desk):
    return create_app(desk.engine, Policy(), Populations()).server.test_client()


@pytest.fixture(scope="module")
def api(desk, client):
    accounts.save_user(desk.engine, "anna", Role.ANALYST, None)
    headers = {"Authorization": f"Bearer {accounts.new_token(desk.engine, 'anna', '', True)[1]}"}
    return lambda route: client.get(f"/api/v1/{route}", headers=headers).json


def shown(client, address):
    return text_of(client.post("/_dash-update-component", json=page_request(address)).json["response"])


def test_a_voivodeship_that_is_not_recognised_keeps_no_company_out():
    found = read("company_id,name,woj.\na,A,Łódzkie\nb,B,Cyprus\nc,C,\n")
    assert found["voivodeship"].fillna("").tolist() == ["łódzkie", "", ""]
    assert "no voivodeship: 'Cyprus' (row 3);" in found.attrs["warnings"]


def test_a_report_puts_the_companies_beside_the_country(desk):
    text = words(page(desk.engine, scope=Scope.of(pkd="49")))
    scores = desk.export("scores", QUARTER).query("pkd_division == '49' and pd.notna()")
    assert "in Poland, 2022: strained. 30.0% of firms made no profit (usually 15.0%)" in text
    assert "Scored here: 5 companies, against 100 that report nationally (5.0%)." in text
    assert f"revenue equals {scores['revenue'].sum() / 100_000:.1%} of the national total" in text
    assert "Firms with no profit 20.0% 30.0% 15.0%" in text
    assert "Jobs at risk: at least 120." in text and "The staff count is unknown for 1 company." in text
    share = scores["pd"].max() / scores["pd"].sum()
    assert f"Weak <b> SA accounts for {share:.0%} of the danger" in text


def test_a_wider_industrys_figures_give_no_coverage(desk):
    text = words(page(desk.engine, scope=Scope.of(pkd="49.41")))
    assert "the nearest industry stands for it" in text and "Scored here" not in text


def test_an_industry_with_no_company_still_has_its_national_figures(desk, client):
    assert "in Poland, 2022: strained." in shown(client, "/sectors?grouping=division&code=31")
    assert "Only national figures follow." in words(page(desk.engine, scope=Scope.of(pkd="31")))
    assert "Beside the country" in workbook(desk.engine, scope=Scope.of(pkd="31")).sheetnames
    with pytest.raises(EwsError, match="No company is monitored in division 32"):
        page(desk.engine, scope=Scope.of(pkd="32"))


def test_a_dangerous_tile_names_its_company_as_text():
    company = "<b>Weak</b> SA"
    tiles = [Tile("49 Land transport", "49", size, 0.02, "", "", True, company) for size in (100, 2)]
    labels = treemap(tiles, {"elevated": 0.01, "high": 0.02, "critical": 0.04}, Language.EN, False)
    large, small = labels["data"][0]["labels"]
    assert large.startswith("49 Land transport: mostly &lt;b&gt;Weak") and small.startswith("&lt;b&gt;Weak")


def test_a_company_coded_in_the_other_version_gets_its_industry(desk, client):
    memo = company_memo(desk.engine, "new", None, Language.EN).decode()
    for text in (memo, shown(client, "/company?id=new")):
        assert "(PKD 2007) in Poland, 2022: strained." in text


def test_every_door_gives_a_voivodeship_the_same_figures(desk, client, api):
    stored = desk.export("aggregates", QUARTER)
    row = stored.query("grouping == 'voivodeship' and code == 'śląskie'").iloc[0]
    figures = ["companies", "mean_pd", *Estimate._fields, "expected_pd_ahead"]
    assert (row["companies"], row["jobs_at_risk"]) == (7, 120) and row["adjusted_pd"] < row["mean_pd"]
    report = report_facts(desk.engine, scope=Scope.of(voivodeship="Silesia"), scenario=Scenario(-0.1))
    narrowed = in_voivodeship(desk.engine, "aggregates", stored, "24").iloc[0]
    for found in (report.whole, narrowed):
        assert found[figures].tolist() == pytest.approx(row[figures].tolist())
    assert len(report.companies) == len(report.stress.companies) == 7 and report.movement.failed == 0
    sheet = listing(workbook(desk.engine)["Voivodeships"]).set_index("Name")
    answer = api("aggregates?voivodeship=PL-24&grouping=all")["items"][0]
    assert [sheet.at["Silesia", "Adjusted PD"], answer["adjusted_pd"]] == pytest.approx(
        [row["adjusted_pd"]] * 2
    )
    assert f"Adjusted PD {row['adjusted_pd']:.2%}" in shown(client, "/sectors?voivodeship=śląskie")
    # Its only company has failed, and so has no score.
    assert sheet.loc[
        "Opole", ["Companies", "Companies at risk", "Companies with staff unknown"]
    ].tolist() == [0, 1, 1]


def test_lists_are_narrowed_to_a_voivodeship(desk, client, api):
    listed = client.get("/download/watch-list.csv?status=all&voivodeship=unclassified").data
    assert pd.read_csv(io.BytesIO(listed))["company_id"].tolist() == ["nowhere"]
    assert in_voivodeship(desk.engine, "scores", desk.export("scores", QUARTER), "opolskie")[
        "name"
    ].tolist() == ["Bust SA"]
    assert api("assessments?voivodeship=14")["total"] == 1
    assert "is not a voivodeship" in api("assessments?voivodeship=15")["error"]


@pytest.mark.parametrize("voivodeship", ["opolskie", "lubuskie"])
def test_a_voivodeship_with_no_score_is_still_drawn(client, api, voivodeship):
    assert "No scored company here" in shown(client, f"/sectors?voivodeship={voivodeship}")
    groups = api(f"aggregates?voivodeship={voivodeship}&grouping=class")["items"]
    found = [(row["code"], row["companies"], row["in_proceedings"], row["mean_pd"]) for row in groups]
    assert found == ([("49.41", 0, 1, None)] if voivodeship == "opolskie" else [])
    report = client.get(f"/download/report.html?voivodeship={voivodeship}").text
    assert ("Bust SA" if voivodeship == "opolskie" else "No company is monitored in Lubusz") in report


@pytest.mark.parametrize(
    ("query", "row"),
    [
        ("by=class", "49.41 1 0 0 5"),
        ("by=class&voivodeship=opolskie", "49.41 1 0 0 0"),
        ("by=class&weight=exposure", "49.41 1 0 0 5"),
        ("grouping=class&code=49.41", "49.41 1 0 0 5"),
        ("grouping=class&code=46.90", None),
        ("by=class&size=micro", None),
    ],
)
def test_the_sectors_page_places_the_bad_news_that_has_no_score(client, query, row):
    card = re.search(
        r"Bad news with no score.*?with a score (\S+)\D*([\d ]+\d)", shown(client, f"/sectors?{query}")
    )
    assert (card and " ".join(card.groups())) == row


def test_the_overview_does_not_clear_an_industry_by_its_survivors(client):
    assert "No industry's PD rose noticeably. That compares only" in shown(client, "/?grouping=class")


def test_a_public_report_has_the_country_but_no_name_place_or_staff(desk):
    text = words(page(desk.engine, scope=Scope.of(pkd="49"), public=True))
    assert "strained" in text and "Scored here: 5 companies" in text
    assert not [
        each
        for each in ("Weak <b>", "Jobs at risk", "Silesia", "revenue equals", "Companies here")
        if each in text
    ]
    with pytest.raises(EwsError, match="covers the whole country"):
        page(desk.engine, scope=Scope.of(voivodeship="24"), public=True)


def test_a_limited_view_draws_only_on_its_own_companies(desk, client):
    own = desk.export("scores", QUARTER).query("portfolio == 'south'")["pd"].max()
    facts = report_facts(limited(desk.engine, Limit(("south",))))
    for table in (facts.groups, facts.voivodeships):
        assert table["adjusted_pd"].max() <= own + 1e-9
    text = shown(client, "/sectors?portfolio=south&grouping=division&code=49")
    assert "Scored here: 1 company" in text and "Weak" not in text and "at least 120" not in text
