"""The analyst's path in Chromium. The `page` fixture fails on any console error or outside request."""

import re
from pathlib import Path

import pytest
from ews.dashboard.uploads.upload import LARGEST_UPLOAD
from playwright.sync_api import expect

from ews.core.roles import own_name
from ews.store.database import Lock, hold
from tests.dashboard.site import BOLD_NAME, ODD_ID, ODD_NAME
from tests.dashboard.steps import at_rest, click, click_in_chart, follow, press, redrawing, reload, visit
from tests.support import serving


@pytest.fixture(scope="module")
def site(site_url):
    with serving("serve", database_url=site_url) as address:
        yield address


def entry_of(page, menu, entry):
    """Opens the menu."""
    opened = page.locator("details.menu", has=page.locator("summary", has_text=menu)).last
    opened.locator("summary").click()
    return opened.locator(".entries").get_by_text(entry).first


def downloaded(link):
    with link.page.expect_download() as download:
        link.click()
    return download.value.suggested_filename, Path(download.value.path()).read_text(encoding="utf-8-sig")


def test_from_the_overview_to_a_company_and_a_what_if(page, site, scores):
    scored = scores[scores["level"].notna()]
    critical = scored[scored["level"] == "critical"]
    visit(page, site)
    expect(page.locator(".heading")).to_contain_text(f"{len(scored)} of {len(scores)} companies with a score")
    expect(page.locator(".banner")).to_contain_text("Generated data")
    expect(page.locator(".levels .barlayer .point")).to_have_count(3 * 4)
    expect(page.locator(".changes")).to_contain_text(ODD_NAME)
    expect(page.locator(".tile .value").nth(1)).to_have_text(str(len(critical)))
    expect(page.locator(".changes tbody tr").first).to_contain_text("Insolvent SA")
    name, report = downloaded(entry_of(page, "Download report", "Page to print"))
    assert name == "ews-2023Q3-all-en.html" and "&lt;script&gt;" in report

    click(page.locator(".tile").nth(1))
    expect(page.locator("h1")).to_have_text("Watch list, 2023Q3")
    expect(page.locator("tbody tr")).to_have_count(len(critical))
    expect(page.locator("tr", has_text=ODD_NAME).locator(".tag.fresh")).to_have_text("First alert")
    expect(page.locator("tr", has_text="=1+1").locator(".tag.standing")).to_have_text("Standing since 2023Q2")
    follow(page, ODD_NAME)
    reload(page)
    expect(page.locator("h1")).to_have_text(ODD_NAME)
    expect(page).to_have_title(f"{ODD_NAME} · ews")
    chance = f"{scores.set_index('company_id').at[ODD_ID, 'pd']:.2%}"
    expect(page.locator(".tile .value").nth(2)).to_have_text(chance)
    expect(page.locator(".findings")).to_contain_text("The level rose from low to critical")
    expect(page.locator(".drivers .ytick", has_text="Net profit / assets")).to_have_count(1)
    follow(page, "Four paths")
    expect(page.locator(".history .js-fill")).to_have_count(2)
    expect(page.locator(".paths .level")).to_have_count(4)

    follow(page, "Ratios and peers")
    expect(page.locator(".trends .js-plotly-plot")).to_have_count(4)
    follow(page, "What if")
    page.get_by_label("Liabilities, %").fill("-90")
    page.get_by_label("Operating margin").fill("40,5")
    press(page.get_by_label("Operating margin"), "Enter")
    expect(page.locator(".findings")).to_contain_text(
        f"margin +40.5 pp, liabilities −90%, PD would go from {chance}"
    )
    expect(page.locator(".findings strong")).to_contain_text("The level would fall")
    follow(page, "Revenue −15%")
    expect(page.get_by_label("Revenue, %")).to_have_value("-15")
    expect(page.get_by_label("Liabilities, %")).to_have_value("")


def test_drilling_from_a_sector_to_a_company(page, site):
    visit(page, f"{site}/sectors")
    click_in_chart(page.locator(".treemap .slice", has_text="Production"))
    expect(page.locator("h1")).to_have_text("Production")
    for name in ("C Manufacturing", "F Construction"):
        click(page.get_by_role("checkbox", name=name))
        expect(page.get_by_role("checkbox", name=name)).to_be_checked()
    expect(page.locator(".comparison .legendtext")).to_have_text(
        [re.compile(name) for name in ("All", "^C ", "^F ")]
    )
    expect(page.locator(".heat .hm image")).to_have_count(1)
    for code in ("C", "20", "20.1", "20.11"):
        follow(page.locator(".ranking"), re.compile(f"^{code} "))
        expect(page.locator("h1")).to_have_text(re.compile(f"^{code} "))
    expect(page.locator(".findings")).to_contain_text("With 3 companies")

    # Plotly would make bold text and a link of this name.
    for name in (BOLD_NAME, ODD_NAME, "=1+1"):
        expect(page.locator(".treemap text", has_text=name.split()[0])).to_have_count(1)
    expect(page.locator(".treemap a")).to_have_count(0)
    click_in_chart(page.locator(".treemap .slice", has_text="<script>"))
    expect(page.locator("h1")).to_have_text(ODD_NAME)


def test_the_watch_list_by_keyboard(page, site, scores):
    names = scores[scores["pd"].notna()].sort_values("pd", ascending=False, kind="stable")["name"].tolist()
    visit(page, f"{site}/watch-list")
    press(page.locator("th").get_by_role("link", name="PD"), "Enter")
    expect(page.locator("tbody a")).to_have_text(names[:25])
    expect(page.locator("th [aria-current]")).to_be_focused()
    press(page.get_by_role("link", name="Next"), "Enter")
    expect(page.locator("tbody a")).to_have_text(names[25:50])
    expect(page.get_by_role("link", name="Next")).to_be_focused()

    page.keyboard.press("/")
    with redrawing(page):
        page.keyboard.type("zolc\n")
    expect(page.locator("tbody a")).to_have_text([ODD_NAME])
    box = page.get_by_label("Name, id, NIP or KRS")
    expect(box).to_be_focused()
    box.fill("=1+1")
    press(box, "Enter")
    expect(page.locator("tbody a")).to_have_text(["=1+1"])
    _, exported = downloaded(page.get_by_role("link", name="Export CSV").first)
    assert [line.split(",")[:3] for line in exported.splitlines()[1:]] == [["formula", "2023Q3", "'=1+1"]]
    with redrawing(page):
        page.go_back()
    expect(page.locator("tbody a")).to_have_text([ODD_NAME])
    expect(box).to_have_value("zolc")

    page.locator("summary", has_text="Level").press("Enter")
    for key in ("Tab", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("summary", has_text="Level: ■ critical")).to_be_focused()
    expect(page.locator("details[open]")).to_have_count(0)


def test_the_quarter_and_the_language_follow_the_analyst(page, site):
    visit(page, site)
    click(entry_of(page, "Quarter", "2023Q2"))
    expect(page.locator("h1")).to_have_text("Overview, 2023Q2")
    follow(page.locator(".languages"), "PL")
    follow(page, "Lista obserwacyjna")
    expect(page.locator("h1")).to_have_text("Lista obserwacyjna, II kw. 2023")
    expect(page).to_have_url(f"{site}/watch-list?quarter=2023Q2&lang=pl")
    expect(page.locator("html")).to_have_attribute("lang", "pl")
    expect(page.locator("tbody b").last).to_have_text(re.compile(r"^\d+,\d\d%$"))
    for name in ("Branże", "Alerty", "Raporty", "Modele i dane", "Przegląd"):
        follow(page.locator("header"), name)
        expect(page.locator("header nav [aria-current]")).to_have_text(name)
        overflowing = (
            "[document.documentElement, ...document.querySelectorAll('.scroll')].filter(wider).length"
        )
        assert page.evaluate(overflowing.replace("wider", "box => box.scrollWidth > box.clientWidth")) == 0


def test_an_alert_is_worked_on_and_recorded(page, site):
    visit(page, f"{site}/alerts?quarter=2023Q3&rule=level_rise")
    follow(page.locator("tr", has_text=ODD_NAME), "Open")
    panel, latest = page.locator(".work"), page.locator(".record li").first
    panel.get_by_role("button", name="Comment").click()
    expect(page.locator("#notice")).to_have_text("Write the comment first.")
    at_rest(page)
    panel.get_by_label("Comment").fill("<img src=x> rang the CFO")
    click(panel.get_by_role("button", name="Acknowledge"))
    expect(latest).to_have_text(re.compile(r"Acknowledged.+ · 20\d\d-.* UTC<img src=x> rang the CFO"))
    expect(panel.get_by_label("Comment")).to_have_value("")
    panel.get_by_label("Assign to").fill("Zofia")
    click(panel.get_by_role("button", name="Assign"))
    expect(page.locator("tr", has_text=ODD_NAME)).to_contain_text("Zofia")
    click(entry_of(page, "Snooze", "30 days"))
    expect(latest).to_contain_text("Snoozed until")
    expect(page.locator("tr", has_text=ODD_NAME)).to_have_count(0)
    click(entry_of(page, "Close", "False alarm"))
    expect(latest).to_contain_text("Closed: false alarm")
    follow(page.locator(".tabs"), "Closed")
    expect(page.locator("tbody tr")).to_have_text([re.compile(re.escape(ODD_NAME))])


def test_ticked_alerts_are_handled_at_once_and_the_ticks_go_with_them(page, site):
    visit(page, f"{site}/alerts?quarter=2023Q3&stage=new")
    rows, steps = page.locator("tbody tr"), page.locator(".for-ticked")
    names = rows.nth(2).locator("a").first.inner_text(), rows.nth(0).locator("a").first.inner_text()
    for at in (0, 2):
        rows.nth(at).get_by_role("checkbox").click()
    click(steps.get_by_role("button", name="Assign to me"))
    mine = page.locator("tbody tr", has_text=own_name())
    expect(mine).to_contain_text(list(reversed(names)))
    expect(page.get_by_role("checkbox", checked=True)).to_have_count(0)
    page.get_by_role("checkbox", name="Tick all").click()
    click(steps.get_by_role("button", name="Acknowledge"))
    expect(mine).to_have_count(0)


def test_the_browser_is_told_to_ask_no_other_host(page, site):
    policy = visit(page, site).headers["content-security-policy"]
    sources = {source for rule in policy.split("; ") for source in rule.split()[1:] if "sha256" not in source}
    assert policy.startswith("default-src 'self';")
    assert sources == {"'self'", "'none'", "'unsafe-inline'", "data:"}
    expect(page.locator(".js-plotly-plot")).to_have_count(2)
    at_rest(page)
    assert page.evaluate("[...document.links].filter(link => link.origin != location.origin).length") == 0


def test_the_browsers_language_is_the_default_and_a_choice_is_remembered(browser, site):
    page = browser.new_context(locale="pl-PL").new_page()
    visit(page, f"{site}/alerts")
    expect(page.locator("h1")).to_contain_text("Alerty")
    click(page.get_by_role("link", name="EN", exact=True))
    expect(page.locator("h1")).to_contain_text("Alerts")
    visit(page, f"{site}/")
    expect(page.locator("h1")).to_contain_text("Overview")
    page.context.close()


def test_a_file_is_previewed_and_then_loaded(page, site, site_engine, write):
    """Comes last, since the update that it starts would change the pages under later tests."""
    visit(page, f"{site}/data")
    chooser, reading = page.locator("input[type=file]"), page.locator("#reading")
    large = write(b"", "large.csv")
    with large.open("r+b") as file:
        file.truncate(LARGEST_UPLOAD + 1)
    chooser.set_input_files(large)
    expect(reading).to_contain_text("too large")

    chooser.set_input_files(write("company_id,period,cash\n<i>new</i>,2023Q3,2500\n", "księgi 2023.csv"))
    expect(reading.locator("tbody td").nth(1)).to_have_text("<i>new</i>A2")
    page.get_by_text("Correct how the files are read").click()
    page.locator(".options button").first.click()
    click(page.get_by_role("option", name="millions"), "reading")
    expect(reading.locator("tbody")).to_contain_text("2,500,000")
    expect(page.locator(".loads")).not_to_contain_text("księgi")
    with site_engine.begin() as connection:
        hold(connection, Lock.UPDATE)  # or the update's result could replace this page before it is read
        page.get_by_role("button", name="Load these files").click()
        expect(reading).to_contain_text("Loaded.")
        expect(reading).to_contain_text("księgi 2023.csv: statements, 1 new")
        expect(page.locator(".loads")).to_contain_text("księgi 2023.csv")
