"""How the shipped models did on public data. A test holds these figures to docs/measurements.md."""

from typing import NamedTuple

from dash import html

from ews.core.language import Language, Phrase

from . import parts


class Trial(NamedTuple):
    data: Phrase
    caveat: Phrase
    statements: int
    failures: int
    auc: float
    formula_auc: float  # Mączyńska's G on the same statements


TRIALS = (
    Trial(
        Phrase("US listed companies, 2015–18", "Spółki giełdowe z USA, 2015–2018"),
        Phrase("Years after those of the fit", "Lata późniejsze niż dane uczące"),
        *(12_064, 116, 0.848, 0.799),
    ),
    Trial(
        Phrase("Warsaw Stock Exchange, 2004–14", "Spółki z GPW, 2004–2014"),
        Phrase(
            "Too few failures to rank models, and they helped to choose the weights",
            "Za mało przypadków, by porównywać modele; posłużyły też do doboru wag",
        ),
        *(8_679, 12, 0.841, 0.839),
    ),
)


def validation(say: Language) -> html.Section:
    rows = [
        (
            parts.two_lines(say.of(trial.data), say.of(trial.caveat)),
            say.number(trial.statements),
            say.number(trial.failures),
            html.B(say.number(trial.auc, 3)),
            say.number(trial.formula_auc, 3),
        )
        for trial in TRIALS
    ]
    header = (
        *(say("Data", "Dane"), say("Statements", "Sprawozdania"), say("Failures", "Niewypłacalności")),
        *(say("AUC of PD", "AUC dla PD"), say("AUC of Mączyńska's G", "AUC dla G Mączyńskiej")),
    )
    hint = say(
        "AUC is how often a failing company ranks as riskier than a survivor: 0.5 is a guess, 1 is perfect.",
        "AUC mówi, jak często firma upadająca ma gorszą ocenę niż ta, która przetrwała: "
        "0,5 to zgadywanie, a 1 to wynik idealny.",
    )
    title = say("Validation on public data", "Walidacja na danych publicznych")
    return parts.card(title, parts.table(header, rows, range(1, len(header))), hint=hint)
