"""The active models, how well they have done, how far the companies have drifted, and the runs."""

from typing import Any

import pandas as pd
from dash import html

from ews.core.language import UNKNOWN, Language, Phrase
from ews.core.quarters import shift_quarter
from ews.core.terms import ratio_name
from ews.core.vocabulary import LEVELS, PD_METHOD
from ews.models.drift import FEWEST_FOR_DRIFT, LARGE, MODERATE
from ews.pipeline.models.active import active_models
from ews.ratios.catalogue import RATIOS
from ews.store import inputs, oversight, registry, runs
from ews.store.registry import Training

from .. import charts, parts, shipped, words
from ..parts import Finding, Page, Paging, card, link
from ..view import View

PAGE_ROWS = 8
CHECKED_QUARTERS = 8
MEMBER_NAMES = {
    "formulas": Phrase("Published formulas", "Modele dyskryminacyjne"),
    "firth": Phrase("Firth model", "Model Firtha"),
    "lstm": Phrase("LSTM network", "Sieć LSTM"),
    "boosting": Phrase("Boosted trees", "Drzewa wzmacniane"),
}
POLISH_METHODS = {
    PD_METHOD: "Model łączny (PD)",
    "Decision rule": "Reguła decyzyjna",
    "Shipped models (pd)": "Modele wbudowane (PD)",
    "(a) Warning signs": "(a) Sygnały ostrzegawcze",
    "(b) Formulas together": "(b) Modele dyskryminacyjne",
    "Monotone boosting": "Drzewa wzmacniane",
}
RUN_STATES = {
    "published": Phrase("published", "opublikowane"),
    "current": Phrase("the present", "stan bieżący"),
    "superseded": Phrase("superseded", "zastąpione"),
    "draft": Phrase("unfinished", "niedokończone"),
}


def top(view: View) -> list[Any]:
    """Shared with the page of loads."""
    say = view.say
    subtitle = say(
        "What the scores rest on, and how far to trust them.",
        "Na czym opierają się oceny i na ile można im ufać.",
    )
    pages = {
        "/models": say("Models and runs", "Modele i przeliczenia"),
        "/data": say("Loads and upload", "Dane i import"),
    }
    tabs = [link(label, view.link(path), current=path == view.path) for path, label in pages.items()]
    return [
        parts.heading(say("Models and data", "Modele i dane"), subtitle),
        html.Nav(tabs, className="tabs"),
    ]


def render(view: View) -> Page:
    say, training = view.say, registry.active_training(view.connection)
    drift = runs.read_result(view.connection, view.run.id, "drift") if view.has_run else pd.DataFrame()
    judged = (
        drift[drift["companies"] >= FEWEST_FOR_DRIFT].set_index("variable")["psi"].dropna()
        if len(drift)
        else pd.Series()
    )
    found = [
        _active_finding(view, training),
        _drift_finding(view, judged) if view.has_run else None,
        _stale_finding(view),
    ]
    return Page(
        say("Models and data", "Modele i dane"),
        [
            *top(view),
            parts.findings(found),
            _validation(training, say) if training else shipped.validation(say),
            parts.row(parts.stack(_track_record(view), _composition(view)), _drift(view, judged))
            if view.has_run
            else _composition(view),
            _runs(view),
        ],
    )


def _active_finding(view: View, training: Training | None) -> Finding:
    say = view.say
    if training is None:
        text = say(
            "They were fitted and validated on public data, not on yours. "
            "Load your insolvency events, then "
            "test them with “ews evaluate” or fit your own with “ews train”.",
            "Oszacowano je i zwalidowano na danych publicznych, nie na Twoich. "
            "Wczytaj swoje przypadki "
            "niewypłacalności, a potem sprawdź modele („ews evaluate”) lub wytrenuj własne („ews train”).",
        )
        return Finding(say("The shipped models are active.", "Aktywne są modele wbudowane."), text)
    text = say(
        "They were fitted on {} to {} ({} statements, {} failures). Their validation AUC is {}, "
        "where 0.5 is a guess.",
        "Dane uczące: od {} do {} (sprawozdania: {}, niewypłacalności: {}). "
        "AUC w walidacji to {}; 0,5 oznacza zgadywanie.",
    ).format(
        *map(say.quarter, (training.first_quarter, training.last_quarter)),
        *map(say.number, (training.statements, training.events)),
        say.number(training.metrics[PD_METHOD]["auc"], 3),
    )
    return Finding(
        say(f"Trained models {training.id} are active.", f"Aktywne są własne modele nr {training.id}."), text
    )


def _reading(psi: float, say: Language) -> str:
    if psi >= LARGE:
        return say("▲ large", "▲ duży")
    return say("◆ moderate", "◆ umiarkowany") if psi >= MODERATE else say("○ small", "○ mały")


def _drift_finding(view: View, psi: pd.Series) -> Finding:
    say = view.say
    if "risk" not in psi:
        text = say(
            f"That takes at least {FEWEST_FOR_DRIFT} scored companies.",
            f"Potrzeba do tego co najmniej {FEWEST_FOR_DRIFT} ocenionych firm.",
        )
        return Finding(say("Drift is not judged.", "Dryfu nie oceniono."), text)
    text = say(
        "The stability index (PSI) of the scores in {} is {} against the training data.",
        "Indeks stabilności (PSI) ocen w {} wynosi {} względem danych uczących.",
    ).format(view.when, words.score(psi["risk"], say))
    if shifted := int((psi.drop("risk") >= LARGE).sum()):
        text += say(" Ratios with a large drift: {} of {}.", " Wskaźniki z dużym dryfem: {} z {}.").format(
            shifted, len(psi) - 1
        )
    if psi["risk"] < MODERATE:
        return Finding(say("The scores have not drifted.", "Rozkład ocen jest stabilny."), text, "better")
    if psi["risk"] < LARGE:
        return Finding(say("The scores have drifted a little.", "Rozkład ocen nieco się przesunął."), text)
    advice = say(
        " Trust the order of companies more than the PD itself.",
        " Kolejności firm można ufać bardziej niż samej wartości PD.",
    )
    return Finding(
        say("The scores have drifted far.", "Rozkład ocen mocno się przesunął."), text + advice, "worse"
    )


def _stale_finding(view: View) -> Finding | None:
    if not view.has_run or inputs.last_load(view.connection) <= view.run.load_id:
        return None
    say, command = view.say, "ews update" if view.is_present else f"ews run --quarter {view.quarter}"
    text = say(f"“{command}” takes them in.", f"Uwzględni je polecenie „{command}”.")
    return Finding(say("Files were loaded after this run.", "Po tym przeliczeniu wczytano pliki."), text)


def _validation(training: Training, say: Language) -> html.Section:
    rows = [
        (
            say(method, POLISH_METHODS.get(method, method)),
            html.B(say.number(found.get("auc"), 3)),
            " – ".join(say.number(found.get(f"auc_{end}"), 2) for end in ("low", "high")),
            say.percent(found.get("top_recall"), 0),
        )
        for method, found in sorted(training.metrics.items(), key=lambda entry: -(entry[1].get("auc") or 0))
    ]
    header = (
        say("Method", "Metoda"),
        "AUC",
        say("95% range", "Przedział 95%"),
        say("Caught in the top 10%", "Wykryte w górnych 10%"),
    )
    hint = say(
        "On data held out of the fit. The combination was chosen there, which flatters it a little.",
        "Na danych spoza próby uczącej. Na nich dobrano model łączny, co nieco zawyża jego wynik.",
    )
    return card(
        say("Validation", "Walidacja"), parts.table(header, rows, (1, 2, 3), name="validation"), hint=hint
    )


def _composition(view: View) -> html.Section:
    say, models = view.say, active_models(view.connection)
    weights = models.combination.weights
    shares = {name: weight / (sum(weights.values()) or 1) for name, weight in weights.items()}
    rows = [
        (words.name_in(MEMBER_NAMES, name, say), parts.bar(share, say.percent(share, 0)))
        for name, share in shares.items()
    ]
    rate = say.percent(models.combination.base_rate, 2)
    hint = say(
        f"Calibrated to {rate} of companies failing in a year.",
        f"Kalibracja: w ciągu roku upada {rate} firm.",
    )
    table = parts.table((say("Member", "Składowa"), say("Weight", "Waga")), rows, [1])
    return card(say("What makes up PD", "Z czego składa się PD"), table, hint=hint)


def _track_record(view: View) -> html.Section:
    say, title = view.say, view.say("Track record on your companies", "Trafność na Twoich firmach")
    matured = [run for run in view.history if shift_quarter(run.quarter, charts.YEAR) <= view.quarter][
        -CHECKED_QUARTERS:
    ]
    failures = oversight.failures_by_level(
        view.connection, [(run, shift_quarter(run.quarter, charts.YEAR)) for run in matured]
    )
    if not failures:
        advice = say(
            "This needs quarters scored at least a year ago, and the insolvency events since then. "
            "Score earlier "
            "quarters with “ews run --since”, and load an events file.",
            "Potrzebne są kwartały ocenione co najmniej rok wcześniej oraz późniejsze przypadki "
            "niewypłacalności. "
            "Przelicz historię („ews run --since”) i wczytaj plik zdarzeń.",
        )
        return card(title, parts.note(advice))
    counts = pd.DataFrame([view.population_of(run).level_counts() for run in matured]).sum()
    rows = [
        (
            parts.level_badge(level, say),
            say.number(int(counts[level])),
            say.number(failures.get(level, 0)),
            html.B(say.percent(failures.get(level, 0) / counts[level]) if counts[level] else UNKNOWN),
        )
        for level in reversed(LEVELS)
    ]
    header = (
        say("Level", "Poziom"),
        say("Scores", "Oceny"),
        say("Failed within a year", "Niewypłacalne w ciągu roku"),
        say("Rate", "Odsetek"),
    )
    hint = say(
        "Levels published for {} to {}, against the events loaded. "
        "Quarters that the models were fitted on look too good.",
        "Poziomy z okresu od {} do {} wobec wczytanych zdarzeń. "
        "Kwartały użyte do uczenia modeli wypadają zbyt dobrze.",
    ).format(say.quarter(matured[0].quarter), say.quarter(matured[-1].quarter))
    return card(title, parts.table(header, rows, (1, 2, 3), name="track"), hint=hint)


def _drift(view: View, psi: pd.Series) -> html.Section:
    say = view.say
    rows = [
        (
            ratio_name(name, say) if name in RATIOS else html.B(say("The score itself", "Sama ocena")),
            _reading(value, say),
            parts.bar(value / max(psi.max(), 2 * LARGE), words.score(value, say)),
        )
        for name, value in psi.sort_values(ascending=False).items()
    ]
    limits = say.number(MODERATE, 2), say.number(LARGE, 2)
    hint = say(
        "How far this quarter's companies are from the training data: moderate from {}, large from {}.",
        "Jak bardzo firmy z tego kwartału odbiegają od danych uczących: umiarkowanie od {}, silnie od {}.",
    ).format(*limits)
    table = parts.table((say("Variable", "Zmienna"), say("Drift", "Dryf"), "PSI"), rows, [2], name="drift")
    return card(
        say("Drift", "Dryf danych"),
        table if rows else parts.note(say("Too few companies.", "Za mało firm.")),
        hint=hint,
    )


def _runs(view: View) -> html.Section:
    say = view.say
    paging = Paging(view, oversight.count_runs(view.connection), PAGE_ROWS)
    rows = [
        (
            link(say.quarter(run.quarter), view.link("/", quarter=run.quarter))
            if run.state == "published"
            else say.day(run.as_of)
            if run.state == "current"
            else say.quarter(run.quarter),
            str(run.id),
            parts.tag(words.name_in(RUN_STATES, run.state, say), f"run-{run.state}"),
            say(
                run.models,
                run.models.replace("shipped models", "wbudowane").replace("trained models", "własne"),
            ),
            say.number(run.companies),
            words.moment(run.published_at or run.started_at, say),
        )
        for run in oversight.list_runs(view.connection, PAGE_ROWS, paging.offset)
    ]
    header = (
        say("Quarter", "Kwartał"),
        say("Run", "Nr"),
        "Status",
        say("Models", "Modele"),
        say("Scored", "Ocenione"),
        say("When", "Kiedy"),
    )
    none = parts.note(
        say(
            "None yet. Load statements, then run “ews update”.",
            "Brak. Wczytaj sprawozdania i uruchom „ews update”.",
        )
    )
    return card(
        say("Runs", "Przeliczenia"),
        parts.table(header, rows, (4, 5), name="dated") if rows else none,
        paging.links(),
    )
