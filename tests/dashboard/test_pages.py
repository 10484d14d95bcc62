import re
from urllib.error import HTTPError
from urllib.request import Request, urlopen

import pandas as pd
import pytest
from playwright.sync_api import expect

from ews.demo.generator import write_generated
from ews.pipeline.exports import export_table
from ews.pipeline.ingest import ingest
from ews.pipeline.run import run_quarter
from ews.settings import RunSettings, Settings
from ews.store.database import open_database
from tests.support import FAILING, ews, filings, serving, together

ODD_ID, ODD_NAME = "a/b.c d&e=1#f", "<script>alert(1)</script> Żółć"


@pytest.fixture(scope="module")
def site(new_database_url, tmp_path_factory):
    folder, url = tmp_path_factory.mktemp("files"), new_database_url()
    write_generated(folder, 60, 1, "2023Q3")
    names = {ODD_ID: ODD_NAME, "late": "Tardy SA", "insolvent": "Insolvent SA", "sparse": "Sparse SA"}
    pd.DataFrame({"company_id": names.keys(), "name": names.values()}).to_csv(
        folder / "names.csv", index=False
    )
    together(
        filings(ODD_ID, "2019Q1", "2023Q2"),
        filings(ODD_ID, "2023Q3", "2023Q3", FAILING),
        filings("late", "2019Q1", "2023Q2", FAILING),
        filings("insolvent", "2019Q1", "2023Q3", FAILING),
        filings("sparse", "2022Q4", "2022Q4", months=12, current_assets=None),
    ).to_csv(folder / "statements.csv", index=False)
    (folder / "events.csv").write_text("company_id,period,kind\ninsolvent,2023Q3,bankruptcy\n")
    engine = open_database(Settings(database_url=url))
    ingest(engine, [folder])
    for quarter in ("2023Q2", "2023Q3"):
        run_quarter(engine, quarter, RunSettings())
    scores = export_table(engine, "scores", "2023Q3")
    engine.dispose()
    with serving("serve", database_url=url) as address:
        yield address, scores


def test_from_the_overview_to_a_company(page, site):
    address, scores = site
    scored = scores[scores["status"] == "scored"]
    critical = scored[scored["level"] == "critical"]
    page.goto(address)
    expect(page.locator(".heading")).to_contain_text(f"{len(scored)} of 64 companies scored")
    expect(page.locator(".banner")).to_contain_text("Generated data")
    expect(page.locator(".barlayer .point")).to_have_count(9)
    expect(page.locator(".rises")).to_contain_text(ODD_NAME)
    expect(page.locator(".tile .value").first).to_have_text(str(len(critical)))

    page.locator(".tile").first.click()
    expect(page.locator("h1")).to_have_text("Watch list, 2023Q3")
    expect(page.locator("tbody tr")).to_have_count(len(critical))
    page.get_by_role("link", name=ODD_NAME).click()
    page.reload()
    company = scores.set_index("company_id").loc[ODD_ID]
    expect(page.locator("h1")).to_have_text(ODD_NAME)
    expect(page.locator(".tile .value").first).to_have_text(f"{str(company['threat'])[:4]}■ critical")
    expect(page.locator(".drivers .barlayer .point")).to_have_count(6)
    expect(page.locator(".variables .js-plotly-plot")).to_have_count(4)
    expect(page.locator("main")).to_contain_text("Level rose from low to critical")


def test_the_watch_list_is_ordered_paged_and_searchable(page, site):
    address, scores = site
    active = scores[scores["status"].isin(["scored", "late", "incomplete"])]
    names = active.sort_values("threat", ascending=False, kind="stable")["name"].tolist()
    page.goto(f"{address}/watch-list")
    expect(page.locator("tbody a")).to_have_text(names[:25])
    expect(page.locator("tr", has_text="Tardy SA")).to_contain_text("Statement late")
    page.get_by_role("link", name="Next").click()
    expect(page.locator("tbody a")).to_have_text(names[25:50])

    for search, found in (("zolc", [ODD_NAME]), ("INSOLVENT", ["Insolvent SA"]), ("%' or 1=1 --", [])):
        page.get_by_placeholder("Name or id").fill(search)
        page.keyboard.press("Enter")
        expect(page.locator("tbody a")).to_have_text(found)
    page.go_back()
    expect(page.locator("tbody a")).to_have_text(["Insolvent SA"])
    expect(page.get_by_placeholder("Name or id")).to_have_value("INSOLVENT")


def test_the_chosen_quarter_follows_the_analyst(page, site):
    page.goto(site[0])
    page.locator(".quarter button").click()
    page.get_by_role("option", name="2023Q2").click()
    expect(page.locator("h1")).to_have_text("Overview, 2023Q2")
    page.get_by_role("link", name="Watch list").click()
    expect(page.locator("h1")).to_have_text("Watch list, 2023Q2")
    expect(page).to_have_url(re.compile(r"/watch-list\?quarter=2023Q2$"))


def test_an_industry_leads_to_its_companies(page, site):
    address, scores = site
    page.goto(address)
    page.get_by_role("link", name="PKD section").click()
    page.get_by_role("link", name="F Construction").click()
    builders = scores[(scores["pkd_section"] == "F") & scores["threat"].notna()]
    expect(page.locator("h1")).to_have_text("Watch list, 2023Q3")
    expect(page.locator("tbody a")).to_have_text(
        builders.sort_values("threat", ascending=False)["name"].tolist()
    )


@pytest.mark.parametrize(
    ("path", "text"),
    [
        ("/watch-list?status=in_proceedings", "Insolvent SA"),
        ("/watch-list?page=999&sort=x&level=y&search=%00", "Page 1 of 3"),
        ("/company?id=insolvent", "In insolvency proceedings."),
        ("/company?id=late", "The score is carried from 2023Q2."),
        ("/company?id=sparse", "last value (short series)"),
        ("/company?id=nobody", "No company “nobody” in 2023Q3"),
        ("/?quarter=1999Q1", "1999Q1 is not published"),
        ("/elsewhere", "There is no such page"),
    ],
)
def test_unusual_addresses_explain_themselves(page, site, path, text):
    page.goto(site[0] + path)
    expect(page.locator("main")).to_contain_text(text)


def test_an_empty_database_says_what_to_do(page, new_database_url):
    with serving("serve", database_url=new_database_url()) as address:
        page.goto(address)
        expect(page.locator("main")).to_contain_text("ews ingest")
        page.wait_for_load_state("networkidle")


def test_health_answers_but_not_under_another_sites_name(site):
    assert urlopen(f"{site[0]}/health").status == 200
    with pytest.raises(HTTPError, match="400"):
        urlopen(Request(f"{site[0]}/_dash-layout", headers={"Host": "other.example"}))


def test_a_taken_port_is_explained(site, new_database_url):
    result = ews("serve", "--port", site[0].rsplit(":", 1)[1], database_url=new_database_url())
    assert result.returncode == 1
    assert "Choose another with --port" in result.stderr
