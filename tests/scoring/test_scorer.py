from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from ews.core.legal_forms import legal_forms
from ews.core.quarters import parse_quarter
from ews.core.settings import RunSettings
from ews.core.vocabulary import LEVELS
from ews.models.combination.model import ModelSet
from ews.models.drift import Distribution
from ews.models.firth.model import FirthModel
from ews.models.lstm.model import TwoStepLstm
from ews.models.shipped import shipped_models
from ews.ratios.history import ratio_history
from ews.scoring.scorer import Scorer
from tests.support import FAILING, filings, standing_in, together

NOW = parse_quarter("2023Q3")


def scorer(statements, legal_form=None, models=None):
    models, companies = models or shipped_models(), pd.Index(statements["company_id"].unique())
    history = ratio_history(statements, companies, range(NOW - 31, NOW + 1), models.variables)
    standing = standing_in(NOW, history, statements)
    facts = pd.DataFrame({"sector": None, "legal_form": legal_form}, companies)
    return Scorer(history, standing, facts, models, RunSettings())


def signs(statements, legal_form=None):
    return scorer(statements, legal_form).present.loc["a", "signs"].split()


def test_a_profit_cannot_hide_negative_equity():
    statements = filings("a", "2022Q1", "2023Q3", total_liabilities=1050, net_profit=80, operating_profit=90)
    company = scorer(statements).present.loc["a"]
    assert company["risk"] < 0.5
    assert company[["level", "verdict_signs", "signs"]].tolist() == ["elevated", "warning", "negative_equity"]


def test_the_four_verdicts_of_a_sound_and_a_failing_company():
    scores = scorer(
        together(
            filings("sound", "2020Q1", "2023Q3", depreciation=5),
            filings("failing", "2020Q1", "2023Q3", FAILING, depreciation=5),
        )
    ).present
    assert scores.filter(like="verdict").to_numpy().tolist() == [["clear"] * 4, ["warning"] * 4]
    assert scores["paths_warning"].tolist() == [0, 4]


@pytest.mark.parametrize(
    ("legal_form", "share_capital", "expected"),
    [
        ("sp. z o.o.", 1400, []),
        ("sp. z o.o.", 1401, ["article_233"]),
        ("S.A.", 1050, []),
        ("S.A.", 1051, ["article_397"]),
        (None, 1100, []),
        (None, 1401, ["article_233"]),
        ("sp. z o.o. sp.k.", 5000, []),
        ("S.A.", np.nan, []),
    ],
)
def test_the_commercial_code_with_equity_of_700(legal_form, share_capital, expected):
    assert signs(filings("a", "2022Q1", "2023Q3", share_capital=share_capital), legal_form) == expected


def test_legal_forms_as_people_write_them():
    written = {
        "limited": ["Sp. z o. o.", "SPÓŁKA Z OGRANICZONĄ ODPOWIEDZIALNOŚCIĄ", "sp_z_oo"],
        "joint_stock": ["SA", "s.a.", "Spółka Akcyjna"],
        "joint_stock_partnership": ["S.K.A.", "spółka komandytowo-akcyjna"],
        "other": [
            "sp.j.",
            "Prosta spółka akcyjna",
            "P.S.A.",
            "spółka z o.o. spółka komandytowa",
            "Spółdzielnia",
        ],
        "unknown": [None, "?", "firma polska"],
    }
    for form, texts in written.items():
        assert set(legal_forms(pd.Series(texts))) == {form}


@pytest.mark.parametrize(("last_sound", "expected"), [("2021Q1", True), ("2021Q2", False), ("2022Q4", False)])
def test_over_24_months_needs_an_unbroken_series(last_sound, expected):
    statements = filings("a", "2019Q1", "2023Q3", total_liabilities=1100)
    statements.loc[statements["period"] == last_sound, "total_liabilities"] = 900
    assert ("over_indebted" in signs(statements[statements["period"] != "2022Q2"])) == expected


@pytest.mark.parametrize(
    ("last", "months", "expected"),
    [
        ("2023Q2", 3, []),
        ("2023Q1", 3, ["overdue_statement"]),
        ("2022Q1", 12, []),
        ("2021Q4", 12, ["overdue_statement"]),
    ],
)
def test_a_statement_is_overdue_only_after_the_time_to_file_it(last, months, expected):
    assert signs(filings("a", f"2019{last[4:]}", last, months=months)) == expected


def test_simulated_futures_are_scored_as_the_stored_year_ahead():
    both = scorer(together(filings("a", "2020Q1", "2023Q3"), filings("b", "2022Q1", "2023Q3", FAILING)))
    random = np.random.default_rng(0)
    futures, cells = random.normal(0.5, 0.5, (3, 2, len(both.models.variables))), np.tile([0, 1], 3)
    expected = pd.concat(both.ahead(values) for values in futures)
    threat, chance, rank = both.ahead_briefly(cells, np.concatenate(futures))
    np.testing.assert_allclose(
        np.column_stack([threat, chance]), expected[["threat_ahead", "pd_ahead"]], atol=1e-6
    )
    assert [LEVELS[each] for each in rank] == expected["level_ahead"].tolist()


def test_a_run_with_first_format_models_can_be_scored_again():
    folder = Path(__file__).parents[1] / "models" / "format1"
    models = ModelSet.of_pair(
        FirthModel.model_validate_json((folder / "firth.json").read_bytes()),
        TwoStepLstm.model_validate_json((folder / "lstm.json").read_bytes()),
    )
    company = scorer(filings("a", "2020Q1", "2023Q3", FAILING), models=models).present.loc["a"]
    # What the first release gave.
    assert company[["threat", "risk", "lstm_distress"]].tolist() == pytest.approx(
        [0.868766, 0.868766, 0.62203], abs=1e-6
    )


def test_psi_by_hand():
    reference = Distribution.of(np.arange(10_000.0), np.ones(10_000))
    assert reference.psi(np.arange(0, 10_000.0, 5)) == pytest.approx(0, abs=1e-4)
    lowest_tenth_doubled = np.array([np.nan, *range(10_000), *range(1000)])
    expected = (2 / 11 - 0.1) * np.log(20 / 11) + 9 * (1 / 11 - 0.1) * np.log(10 / 11)
    assert reference.psi(lowest_tenth_doubled) == pytest.approx(expected, rel=0.01)
