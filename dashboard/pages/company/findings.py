"""A company's assessment in plain sentences."""

from ews.core.language import Language
from ews.core.terms import EVENT_NAMES, FILING_NAMES, SIGN_NAMES, ratio_name
from ews.core.vocabulary import LEGAL_SIGNS, LEVEL_RANKS, Status
from ews.store import company_file

from ... import words
from ...parts import Finding
from .subject import Subject

# In log-odds: less changes the odds by under 5%.
NOTICEABLE = 0.05
# A pd that moves by less than this part of itself has hardly changed.
STEADY = 0.05
MOST_NAMED = 3


def findings(subject: Subject) -> list[Finding | None]:
    if subject.now.level is None:
        return [_standing(subject)]
    return [make(subject) for make in (_standing, _causes, _change, _legal, _outlook, _calendar, _doubts)]


def _name(variable: str, say: Language) -> str:
    return ratio_name(variable, say).lower()


def _value(row: company_file.AnyRow, say: Language) -> str:
    return (
        say("estimated", "wartość szacowana")
        if row.value is None
        else words.ratio(row.variable, row.value, say)
    )


def _standing(subject: Subject) -> Finding | None:
    say, now = subject.view.say, subject.now
    if now.status == Status.SCORED:
        return None
    if now.status == Status.IN_PROCEEDINGS:
        listed = ", ".join(
            f"{words.name_in(EVENT_NAMES, event.kind, say)} ({say.quarter(event.period)})"
            for event in subject.events.itertuples()
        )
        text = say(
            f"Recorded: {listed}. It is not scored meanwhile.",
            f"Odnotowano: {listed}. W tym czasie firma nie jest oceniana.",
        )
        return Finding(say("In insolvency proceedings.", "Firma jest w postępowaniu."), text, "worse")
    verdicts: dict[str, str] = {
        Status.LATE: say("The statement is late.", "Sprawozdanie jest spóźnione."),
        Status.INCOMPLETE: say("The latest statement is incomplete.", "Ostatnie sprawozdanie jest niepełne."),
        Status.STOPPED_FILING: say(
            "The statement is over a year overdue.", "Firma nie raportuje od ponad roku."
        ),
    }
    text = _next_statement(subject) or say("Load its statements.", "Wczytaj jej sprawozdania.")
    if now.level:
        period = say.quarter(now.statement_period)
        text = (
            say(f"The score is carried from {period}. ", f"Ocena opiera się na danych za {period}. ") + text
        )
    return Finding(verdicts.get(now.status, say("There is no statement.", "Brak sprawozdań.")), text, "worse")


def _next_statement(subject: Subject) -> str:
    say, now = subject.view.say, subject.now
    if now.due is None:
        return ""
    how, period, due = (
        words.name_in(FILING_NAMES, now.filing, say),
        say.quarter(now.next_period),
        say.day(now.due),
    )
    verb = "was" if now.due < subject.view.run.moment.day else "is"
    return say(
        f"It files {how}. The statement for {period} {verb} due on {due}.",
        f"Firma raportuje {how}. Termin sprawozdania za {period}: {due}.",
    )


def _calendar(subject: Subject) -> Finding | None:
    if subject.now.status != Status.SCORED or not (text := _next_statement(subject)):
        return None
    return Finding(subject.view.say("The next statement.", "Następne sprawozdanie."), text)


def _causes(subject: Subject) -> Finding:
    say, rows = subject.view.say, subject.variables[subject.view.quarter].values()

    def listed(way: int) -> list[str]:
        pulling = (row for row in rows if way * (row.contribution or 0) >= NOTICEABLE)
        return [
            f"{_name(row.variable, say)} ({_value(row, say)})"
            for row in sorted(pulling, key=lambda row: -way * row.contribution)[:MOST_NAMED]
        ]

    adding, easing = listed(1), listed(-1)
    relief = f"{say('In its favour', 'Na korzyść firmy działa')}: {'; '.join(easing)}." if easing else ""
    if not adding:
        text = say(
            "None that the Firth model reads is much weaker than a typical company's.",
            "Żaden wskaźnik modelu Firtha nie jest wyraźnie słabszy niż w typowej firmie.",
        )
        return Finding(
            say("No ratio adds to the threat.", "Wskaźniki nie zwiększają zagrożenia."),
            words.sentences(text, relief),
        )
    first = say(
        f"The threat comes mostly from {adding[0]}", f"Na ocenie najbardziej ciąży wskaźnik {adding[0]}"
    )
    rest = say(", then from ", ", a dalej: ") + say(" and ", " oraz ").join(adding[1:]) if adding[1:] else ""
    return Finding(
        say("What drives the threat.", "Źródła zagrożenia."), words.sentences(f"{first}{rest}.", relief)
    )


def _change(subject: Subject) -> Finding | None:
    if subject.earlier_quarter is None:
        return None
    view, say, now, before = (
        subject.view,
        subject.view.say,
        subject.now,
        subject.history[subject.earlier_quarter],
    )
    since, ends = (
        say.quarter(subject.earlier_quarter),
        (words.chance(before.pd, say), words.chance(now.pd, say)),
    )
    text = say(
        f"Since {since}, PD went from {{}} to {{}}.", f"Od {since} PD zmieniło się z {{}} na {{}}."
    ).format(*ends)
    old, new = subject.variables[subject.earlier_quarter], subject.variables[view.quarter]
    steps = {
        name: (row.contribution or 0) - (old[name].contribution or 0)
        for name, row in new.items()
        if name in old
    }
    moves = [
        say(
            "{} went from {} to {}, which {} the threat.",
            "Wskaźnik {} zmienił się z {} na {}, co {} zagrożenie.",
        ).format(
            say(ratio_name(name, say), _name(name, say)),
            words.ratio(name, old[name].value, say),
            words.ratio(name, new[name].value, say),
            say("raised", "zwiększyło") if steps[name] > 0 else say("lowered", "zmniejszyło"),
        )
        for name in sorted(steps, key=lambda name: -abs(steps[name]))[:2]
        if abs(steps[name]) >= NOTICEABLE
    ]
    if view.published[subject.earlier_quarter].model_set != view.run.model_set:
        moves = [
            say(
                "The models changed in between, which may explain it.",
                "W tym czasie zmieniono modele, co może to tłumaczyć.",
            )
        ]
    elif before.statement_period == now.statement_period:
        moves = [
            say(
                "Both scores rest on the same statement.",
                "Obie oceny opierają się na tym samym sprawozdaniu.",
            )
        ]
    text, step = words.sentences(text, *moves), LEVEL_RANKS[now.level] - LEVEL_RANKS[before.level]
    if step:
        way = say("rose", "wzrósł") if step > 0 else say("fell", "spadł")
        levels = words.of_level(before.level, say), words.of_level(now.level, say)
        verdict = say("The level {} from {} to {}.", "Poziom {} z {} do {}.").format(way, *levels)
        return Finding(verdict, text, "worse" if step > 0 else "better")
    if abs(now.pd - before.pd) <= STEADY * before.pd:
        return Finding(say("Little has changed.", "Niewiele się zmieniło."), text)
    if now.pd > before.pd:
        return Finding(say("Worse, at the same level.", "Gorzej, choć poziom bez zmian."), text, "worse")
    return Finding(say("Better, at the same level.", "Lepiej, choć poziom bez zmian."), text, "better")


def _legal(subject: Subject) -> Finding | None:
    say = subject.view.say
    signs = [
        f"{say.of(SIGN_NAMES[sign])}." for sign in (subject.now.signs or "").split() if sign in LEGAL_SIGNS
    ]
    return (
        Finding(say("Legal warning signs.", "Sygnały prawne."), " ".join(signs), "worse") if signs else None
    )


def _outlook(subject: Subject) -> Finding | None:
    say, now, outlook = subject.view.say, subject.now, subject.outlook
    if outlook is None or now.level_ahead is None:
        return None
    figures = (
        words.chance(value, say)
        for value in (now.pd_ahead, outlook.pd_ahead_lower_80, outlook.pd_ahead_upper_80)
    )
    text = say(
        "The forecast PD is {} (80% range: {} to {}). The chance of being high or critical in a year is {}.",
        "Prognozowane PD to {} (przedział 80%: od {} do {}). "
        "Prawdopodobieństwo poziomu wysokiego lub krytycznego za rok wynosi {}.",
    ).format(*figures, words.likelihood(outlook.chance_high, say))
    step = LEVEL_RANKS[now.level_ahead] - LEVEL_RANKS[now.level]
    if step > 0:
        return Finding(say("The level is forecast to rise.", "Prognoza: wzrost poziomu."), text, "worse")
    if step < 0:
        return Finding(say("The level is forecast to fall.", "Prognoza: spadek poziomu."), text, "better")
    return Finding(say("The level is forecast to stay.", "Prognoza: poziom bez zmian."), text)


def _doubts(subject: Subject) -> Finding | None:
    say, now = subject.view.say, subject.now
    unknown = [
        _name(name, say) for name, row in subject.variables[subject.view.quarter].items() if row.value is None
    ]
    doubts = (
        say(
            "Unknown, so estimated from the other ratios: {}.",
            "Nieznane, więc oszacowane z pozostałych wskaźników: {}.",
        ).format("; ".join(unknown))
        * bool(unknown),
        say(
            "Flows are scaled to a year from another span.",
            "Wyniki przeliczono na rok z okresu o innej długości.",
        )
        * ("scaled to a year" in (now.note or "")),
        say(
            "Some ratios are forecast by their last value alone.",
            "Prognoza części wskaźników to po prostu ich ostatnia wartość.",
        )
        * (now.forecast not in (None, "full")),
        say(
            "Its statements have quality warnings.",
            "Do jej sprawozdań są zastrzeżenia dotyczące jakości danych.",
        )
        * bool(now.warnings),
        now.pkd_note or "",
    )
    return (
        Finding(say("Read with care.", "Interpretuj ostrożnie."), words.sentences(*doubts))
        if any(doubts)
        else None
    )
