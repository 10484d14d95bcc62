"""Portfolios, money and overrides, from the files to the mail."""

from datetime import date

import pytest

from ews.core.errors import EwsError
from ews.store import judgement, oversight, runs
from tests.support import FAILING, HEALTHY, filings, together

BOOK = """company_id,name,portfolio,exposure,lgd,monitored_until
small,Small,north,10,,
large,Large,north,9000,20%,
other,Other,south,500,,
failed,Failed,north,100,,
repaid,Repaid,north,,,2024-03-15
"""


@pytest.fixture
def book(desk):
    kinds = {"small": FAILING, "large": FAILING, "other": FAILING, "failed": HEALTHY, "repaid": HEALTHY}
    statements = together(*(filings(name, "2023Q4", "2023Q4", items, 12) for name, items in kinds.items()))
    desk.load(
        BOOK, statements.assign(published="2024-02-01"), "company_id,period,kind\nfailed,2024Q1,bankruptcy"
    )
    return desk


def override(desk, company, level, expires="2024-09-01"):
    with desk.engine.begin() as connection:
        run = runs.present_run(connection)
        number = judgement.propose(
            connection, run, company, "anna", level, "The owner pays", date.fromisoformat(expires)
        )
        with pytest.raises(EwsError, match="Someone else"):
            judgement.approve(connection, run, company, number, "anna")
        judgement.approve(connection, run, company, number, "bob")


def test_a_recipient_hears_of_its_portfolio_by_seriousness_and_exposure_each_company_once(book):
    book.recipients(desk='portfolios = ["north"]')
    book.update("2024-03-01")
    told = book.told()
    assert [line.split()[0] for line in told] == ["Failed", "Large", "Small"]
    assert told[1].count("Liabilities exceed assets") == 1 and told[1].split()[-4:] == [
        "Exposure:",
        "9.0",
        "m",
        "PLN.",
    ]
    now = book.export("current")
    expected = {"failed": 45, "large": 1800 * now["pd"]["large"], "small": 4.5 * now["pd"]["small"]}
    assert now["expected_loss"][list(expected)].to_dict() == pytest.approx(expected, abs=1e-5)

    book.update("2024-03-16")
    assert "repaid" not in book.export("current").index
    book.run("2023Q4")
    assert book.export("scores", "2023Q4")["level"]["repaid"] == "low"


def test_a_milder_override_ends_with_bad_news_or_its_day_and_that_is_told(book):
    book.update("2024-03-01")
    book.told()
    override(book, "large", "low")
    override(book, "small", "elevated", "2024-03-10")
    override(book, "repaid", "high")
    book.update("2024-03-02")
    levels = book.export("current")[["level", "model_level"]]
    assert levels.loc[["large", "repaid"]].to_numpy().tolist() == [["low", "critical"], ["high", "low"]]
    assert book.told() == []

    book.load("company_id,date,signal\nlarge,2024-03-05,enforcement")
    book.update("2024-03-11")
    assert book.standing("large") == book.standing("small") == "scored critical"
    large, small = book.told()
    assert "Enforcement" in large and "back from elevated to critical" in small
    assert book.export("audit")["action"].value_counts()[["override", "approve"]].tolist() == [3, 3]
    with book.engine.connect() as connection:
        assert oversight.override_record(connection).to_numpy().tolist() == [[False, 2, 0], [True, 1, 0]]
