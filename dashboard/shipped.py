"""How the shipped models did on public data. A test holds these figures to docs/measurements.md."""

from typing import NamedTuple

from dash import html

from ews.core.language import Language, Phrase, phrase

from . import parts


class PublicTest(NamedTuple):
    data: Phrase
    caveat: Phrase
    statements: int
    failures: int
    auc: float
    formula_auc: float  # Mączyńska's G on the same statements


PUBLIC_TESTS = (
    PublicTest(
        phrase("US listed companies, 2015–18"),
        phrase("Years after those of the fit"),
        *(12_064, 116, 0.848, 0.799),
    ),
    PublicTest(
        phrase("Warsaw Stock Exchange, 2004–14"),
        phrase("Too few failures to rank models, and they helped to choose the weights"),
        *(8_679, 12, 0.841, 0.839),
    ),
)


def validation(say: Language) -> html.Section:
    rows = [
        (
            parts.two_lines(say(trial.data), say(trial.caveat)),
            say.number(trial.statements),
            say.number(trial.failures),
            html.B(say.number(trial.auc, 3)),
            say.number(trial.formula_auc, 3),
        )
        for trial in PUBLIC_TESTS
    ]
    header = (
        *(say("Data"), say("Statements"), say("Failures")),
        *(say("AUC of PD"), say("AUC of Mączyńska's G")),
    )
    hint = say(
        "AUC is how often a failing company ranks as riskier than a survivor: 0.5 is a guess, 1 is perfect."
    )
    title = say("Validation on public data")
    return parts.card(title, parts.table(header, rows, range(1, len(header))), hint=hint)
