import html
import io
import re
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from typer.testing import CliRunner

from ews.aggregates.credibility import with_estimates
from ews.aggregates.movement import Movement
from ews.aggregates.release import AT_RISK_LEVELS
from ews.cli.commands.reports import app
from ews.core.errors import EwsError
from ews.core.language import Language
from ews.core.settings import RunSettings
from ews.core.vocabulary import LEVELS, PD_METHOD
from ews.pipeline.export.tables import export_table
from ews.pipeline.ingest.files import ingest
from ews.pipeline.report import Scenario, Scope, report_facts, sector_report
from ews.pipeline.report.facts import gather
from ews.pipeline.report.sources import Sources
from ews.pipeline.run.quarter import run_quarter
from ews.reports.change_sentences import change_finding
from ews.reports.method import trust
from ews.reports.sector_page import as_page
from ews.reports.sentences import findings, proceedings_finding
from ews.reports.workbook import as_workbook
from ews.store.running import registry
from tests.aggregates.subtraction import reveals_dominated, reveals_few, sums
from tests.forked import ews_on
from tests.reports.world import HOSTILE, HOSTILE_INDUSTRY, LONE_CLASS, QUARTERS, UNSCORED_CLASS, world
from tests.support import filings

__all__ = ["world"]
SLUMP = Scenario(revenue=-0.15)


@pytest.fixture(scope="module")
def scores(world):
    return export_table(world, "scores", QUARTERS[-1]).set_index("company_id")


@pytest.fixture(scope="module")
def scored(scores):
    return scores[scores["level"].notna()]


def page(engine, **options):
    return sector_report(engine, **options).decode()


def words(markup):
    return " ".join(html.unescape(re.sub(r"<style.*?</style>|<[^>]+>", " ", markup, flags=re.DOTALL)).split())


def workbook(engine, **options):
    return openpyxl.load_workbook(io.BytesIO(sector_report(engine, kind="xlsx", **options)))


def cells(book):
    return [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.value is not None]


def listing(sheet):
    heading, *rows = sheet.iter_rows(min_row=4, values_only=True)
    return pd.DataFrame(rows, columns=heading)


def test_the_findings_come_first_and_agree_with_the_exports(world, scores, scored):
    markup = page(world)
    sections = " ".join(re.findall(r'<section id="(\w+)"', markup))
    assert sections == "findings trend forecast riskiest movers trust method"
    text, risky = words(markup), scored["level"].isin(AT_RISK_LEVELS)
    total = export_table(world, "aggregates").query("grouping == 'all'").iloc[-2:]
    assert f"The mean chance of insolvency is {scored['pd'].mean():.2%}." in text
    assert f"{risky.sum()} companies ({risky.mean():.1%}) are at a high or critical level." in text
    assert f"{len(scores) - len(scored)} of {len(scores)} companies could not be scored." in text
    assert f"band: {total['mean_pd_ahead_lower_80'].iloc[1]:.2%} to" in text
    assert "Generated data" in text and "† A small group" in text and "PD assumes that 2.0%" in text
    assert not re.search(r"\b(nan|None|NA)\b", text)
    assert all(target.startswith("#") for target in re.findall(r'(?:href="|src="|url\()([^")]+)', markup))


def test_a_polish_report_has_polish_words_and_numbers(world, scored):
    markup = page(world, scope=Scope.of(sector="Trade"), language="pl", scenario=Scenario(-0.15, -2.5))
    text, mean = words(markup), scored.query("sector == 'trade'")["pd"].mean()
    assert '<html lang="pl">' in markup and "III kw. 2023" in text and "Dane wygenerowane" in text
    assert f"wynosi {mean:.2%}".replace(".", ",") in text
    assert "spadek przychodów o 15%, spadek marży operacyjnej o 2,5 p.p. " in text
    assert not re.search(r"\d\.\d+%|\b(companies|level|mean|forecast)\b", text)


def test_an_earlier_report_shows_nothing_later(world):
    text = words(page(world, quarter=QUARTERS[0]))
    assert QUARTERS[0] in text and QUARTERS[1] not in text and "movers" not in text
    assert report_facts(world, QUARTERS[0]).trend.index.tolist() == [QUARTERS[0]]


def test_another_scale_or_version_of_pkd_does_not_pass_for_a_change(world):
    with world.connect() as connection:
        sources = Sources.open(connection, None, public=False)
        run = sources.runs[QUARTERS[0]]
        settings = run.settings.model_copy(update={"base_rate": 0.01, "pkd_version": 2025})
        sources.runs[QUARTERS[0]] = replace(run, settings=settings)
        economy, section = (gather(sources, scope, Language.EN) for scope in (Scope(), Scope.of(pkd="C")))
    moved = replace(economy, movement=Movement(rose=9, serious=9))
    assert change_finding(moved).verdict == "The last two runs do not compare."
    assert change_finding(replace(economy, movement=Movement(failed=1))).tone == "worse"
    assert change_finding(replace(section, movement=moved.movement)) is None and len(section.trend) == 1


def test_a_public_trend_follows_each_quarters_own_decision(world):
    with world.connect() as connection:
        sources = Sources.open(connection, None, public=True)
        then = sources.release(QUARTERS[0])
        scope = Scope(*min(then.groups - then.levels))
        assert gather(sources, scope, Language.EN).trend.loc[QUARTERS[0], list(LEVELS)].isna().all()
        lone = gather(sources, Scope.of(pkd=LONE_CLASS), Language.EN)
    assert lone.trend.drop(columns="economy_pd").isna().all(axis=None)


def test_a_trained_model_is_quoted_with_its_own_validation(world):
    with world.connect() as connection:  # never committed
        sources = Sources.open(connection, None, public=False)
        assert "other companies" in trust(gather(sources, Scope(), Language.EN))[1].verdict
        run, span = sources.run, {"first_quarter": "2020Q1", "last_quarter": "2022Q1"}
        found = {"statements": 900, "events": 40, "options": {}, "metrics": {PD_METHOD: {"auc": 0.812}}}
        registry.add_training(connection, model_set=run.model_set, load_id=run.load_id, **span, **found)
        assert "(AUC 0.81)" in trust(gather(sources, Scope(), Language.EN))[1].text


@pytest.mark.parametrize(
    ("total", "real", "verdict"),
    [
        (0.2, 0.15, "Companies have weakened."),
        (0.2, 0.0, "The rise in threat comes mainly from who is counted."),
        (-0.2, 0.1, "Companies have weakened, though entries and exits hide it."),
        (-0.3, -0.1, "Companies have strengthened, but less than the mean suggests."),
        (0.01, 0.01, "Threat is broadly stable."),
    ],
)
def test_the_verdict_tells_worsening_from_turnover(world, total, real, verdict):
    facts = report_facts(world)
    groups = facts.groups.assign(mean_pd=0.01, change=total / 100, like_for_like=real / 100, left=4)
    assert change_finding(replace(facts, groups=groups, movement=Movement())).verdict == verdict
    assert change_finding(replace(facts, groups=groups, movement=Movement(failed=1))).tone == "worse"


def test_a_low_base_rate_a_twin_and_a_carried_score_are_stated_truly(world):
    facts = report_facts(world)
    low = replace(facts, settings=facts.settings.model_copy(update={"base_rate": 0.0025}))
    assert "that 0.25% of companies fail in a year; at twice that rate, every small PD" in trust(low)[0].text

    twins = facts.companies[:2].assign(status="in_proceedings", previous_level="low", krs="0000000001")
    one, both = (proceedings_finding(replace(facts, companies=rows)) for rows in (twins[:1], twins))
    assert both.verdict == one.verdict == "Proceedings have opened for 1 company."
    assert both.text.split()[-1] == one.text.split()[-1]  # the mean PD, were it counted as a failure

    late = as_workbook(replace(facts, reasons={}, carried={"late": 2}, lists_companies=False))
    levels = openpyxl.load_workbook(io.BytesIO(late))["Levels"]
    assert ("Late: score carried", 2) in [row[:2] for row in levels.iter_rows(values_only=True)]


def test_the_parts_of_a_change_add_up_as_printed(world):
    facts = report_facts(world)
    parts = {"like_for_like": -0.001149, "ageing_effect": 0.00064, "entry_effect": 0.00004, "exit_effect": 0}
    groups = facts.groups.assign(**parts, change=sum(parts.values()), entered=1, left=0)
    facts = replace(facts, groups=groups)
    assert "−0.11 +0.06 −0.05" in words(as_page(facts))
    figures = re.findall(r"(\S+)\spp", change_finding(facts).text)
    assert figures == ["−0.05", "−0.11", "0.00", "+0.06"]


def test_a_group_below_the_mean_is_not_called_the_greatest_threat(world):
    facts = report_facts(world)
    assert "The threat is highest in" in " ".join(finding.verdict for finding in findings(facts))
    groups = facts.groups.copy()
    groups.loc[Scope().key, "mean_pd"] = groups["mean_pd"].max() + 0.01
    verdicts = " ".join(finding.verdict for finding in findings(replace(facts, groups=groups)))
    assert "highest" not in verdicts and "No ranked group stands out." in verdicts


def test_a_public_adjusted_pd_rests_on_no_withheld_mean(world):
    internal = report_facts(world).groups
    with world.connect() as connection:
        sources = Sources.open(connection, None, public=True)
        sources.release(QUARTERS[-1]).groups.remove(("section", "C"))
        public = gather(sources, Scope(), Language.EN).groups
    assert public["adjusted_pd"].equals(with_estimates(public[["companies", "mean_pd"]], 2007)["adjusted_pd"])
    assert not np.allclose(public["adjusted_pd"], internal.loc[public.index, "adjusted_pd"])


def test_names_stay_text_in_the_page_and_its_charts(world):
    markup = page(world, scope=Scope.of(pkd="05.10"), scenario=SLUMP)
    assert "<script" not in markup and "<r>" not in markup
    assert all(name in words(markup) for name in HOSTILE)
    assert f">{html.escape(HOSTILE_INDUSTRY)} (05.10)</text>" in markup


def test_the_workbook_has_native_numbers_and_no_formula(world, scores, scored):
    book = workbook(world, scenario=SLUMP)
    assert {cell.data_type for cell in cells(book)} == {"s", "n"}
    companies = listing(book["Companies"]).set_index("Id")
    assert companies.loc[["h0", "h1", "h2", "h3"], "Company"].tolist() == list(HOSTILE)
    assert companies["PD"].dropna().to_dict() == pytest.approx(scores["pd"].dropna().to_dict())
    assert companies["Change, pp"].min() < 0
    classes = listing(book["Groups"]).query("Grouping == 'Class'").set_index("Code")
    assert classes["Mean PD"].to_dict() == pytest.approx(
        scored.groupby("pkd_class")["pd"].mean().to_dict(), abs=1e-9
    )
    assert book["Trend"]["C5"].number_format == "0.00%"
    assert len(book["Findings"]._charts) == len(book["Riskiest classes"]._charts) == 1
    assert all("Generated data" in sheet["A3"].value for sheet in book)


def test_a_stress_on_one_sector_moves_its_companies_alone(world, scored):
    facts = report_facts(world, scenario=SLUMP, stressed=Scope.of("trade"))
    trade, matrix = scored.query("sector == 'trade'"), facts.stress.matrix
    assert matrix.sum(axis=1).tolist() == [(trade["level"] == level).sum() for level in LEVELS]
    assert np.triu(matrix, 1).sum() == facts.stress.figures["rose"] > 0
    assert set(facts.stress.companies.index) == set(trade.index)
    with pytest.raises(EwsError, match="no scored company of sector trade"):
        report_facts(world, scope=Scope.of("services"), scenario=SLUMP, stressed=Scope.of("trade"))


def test_a_public_report_names_no_company(world, scores):
    options = {"public": True, "scenario": SLUMP}
    text = words(page(world, **options)) + " ".join(
        str(cell.value) for cell in cells(workbook(world, **options))
    )
    assert "Public version" in text and "would go from" in text
    assert not [name for name in [*scores["name"], "GENERATED-", LONE_CLASS] if name in text]


def test_all_public_reports_of_a_quarter_together_reveal_no_secret_set(world, scored):
    everything = report_facts(world).groups.index
    with world.connect() as connection:
        sources = Sources.open(connection, None, public=True)
        scopes = [Scope(*key) for key in everything if key[0] in ("all", "sector") or key[1] in ("C", "41")]
        reports = [gather(sources, scope, Language.EN) for scope in scopes]
    shown = pd.concat([facts.groups for facts in reports])
    # Each report is a cut from the economy's.
    pd.testing.assert_frame_equal(shown, reports[0].groups.loc[shown.index])
    shown = reports[0].groups
    assert 10 < len(shown) < len(everything)
    assert all(facts.has_figures == pd.notna(facts.trend["mean_pd"].iloc[-1]) for facts in reports)

    each, assets = np.ones(len(scored)), (scored["total_assets"] / 100).round()
    assert not reveals_few(sums(shown.index, scored), each)
    assert not reveals_dominated(sums(shown.index, scored), assets, assets)
    counted = {"at_risk": AT_RISK_LEVELS} | {level: [level] for level in LEVELS}
    for column, levels in counted.items():
        assert not reveals_few(sums(shown[column].dropna().index, scored), scored["level"].isin(levels) * 1.0)


def test_a_tiny_scope_is_withheld_just_like_an_empty_one(world):
    tiny, empty = (
        words(page(world, scope=Scope.of(pkd=code), public=True)) for code in (LONE_CLASS, "03.12")
    )
    assert "withheld" in tiny and tiny.partition("Findings")[2] == empty.partition("Findings")[2]
    assert {
        cell.data_type for cell in cells(workbook(world, scope=Scope.of(pkd=LONE_CLASS), public=True))
    } == {"s"}
    stress = report_facts(world, public=True, scenario=SLUMP, stressed=Scope.of(pkd=LONE_CLASS)).stress
    assert stress.figures.isna().all() and stress.matrix is None


def test_a_group_with_no_score_says_why(world):
    assert "No statements 1" in words(page(world, scope=Scope.of(pkd=UNSCORED_CLASS)))
    assert listing(workbook(world, scope=Scope.of(pkd=UNSCORED_CLASS))["Companies"])["Id"].tolist() == [
        "silent"
    ]


def test_one_unclassified_company_gets_a_report_until_it_stops_filing(engine, write):
    with pytest.raises(EwsError, match="no results yet"):
        sector_report(engine)
    ingest(engine, [write(filings("a", "2023Q1", "2023Q2"))])
    for quarter, sentence in (("2023Q2", "The group is small"), ("2024Q3", "No company in this group")):
        run_quarter(engine, quarter, RunSettings())
        text = words(page(engine, quarter=quarter, scenario=SLUMP))
        assert sentence in text and "Generated" not in text
        assert "withheld" in page(engine, public=True)
        assert workbook(engine, language="pl").sheetnames[0] == "Wnioski"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"quarter": "2020Q1"}, "2020Q1 has no published run"),
        ({"quarter": "soon"}, "not a quarter"),
        ({"scope": Scope("class", "03.12")}, "No company is monitored in class 03.12"),
        ({"quarter": "present"}, "no present yet"),
        ({"language": "de"}, "en or pl"),
        ({"kind": "pdf"}, "html or xlsx"),
    ],
)
def test_what_cannot_be_reported_is_explained(world, options, message):
    with pytest.raises(EwsError, match=message):
        sector_report(world, **options)


def test_the_command_writes_the_file(world, tmp_path):
    url, out = world.url.render_as_string(hide_password=False), tmp_path / "new" / "Raport.XLSX"
    flags = ("--language", "pl", "--stress-revenue", -15, "--stress-pkd", "f")
    assert ews_on(url, "report", "--out", out, *flags).returncode == 0
    assert "spadek przychodów o 15% w branży" in openpyxl.load_workbook(out)["Scenariusz"]["A1"].value
    assert list(out.parent.iterdir()) == [out]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--out r.pdf", "must end in .html or .xlsx"),
        ("--out r.html --pkd building", "is not a PKD code"),
        ("--out r.html --sector farming", "is not a sector"),
        ("--out r.html --pkd F --sector trade", "not both"),
        ("--out r.html --present --quarter 2023Q3", "not both"),
        ("--out r.html --stress-pkd F", "Say what changes"),
        ("--out r.html --stress-revenue -150", "from -100 to 500%"),
    ],
)
def test_the_command_refuses_wrong_flags(flags, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    error = CliRunner().invoke(app, flags).exception
    assert isinstance(error, EwsError) and message in str(error)
    assert not list(tmp_path.iterdir())


def test_in_a_browser_the_page_fits_a4_and_runs_nothing(world, browser):
    # A4 less its margins, in CSS pixels.
    tab, events = browser.new_page(viewport={"width": 688, "height": 1000}, offline=True), []
    for event in ("console", "request", "pageerror"):
        tab.on(event, lambda happened: events.append(happened))
    tab.emulate_media(media="print")
    tab.set_content(page(world, language="pl", scenario=SLUMP))
    assert tab.evaluate("[document.documentElement.scrollWidth, document.scripts.length]") == [688, 0]
    assert HOSTILE[0] in tab.inner_text("#riskiest") and events == []
