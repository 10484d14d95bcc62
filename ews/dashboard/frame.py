"""What stands around every page: the menu, the quarter, the language and who is signed in."""

from typing import Any

from dash import html

from ews.access.sign_in_page import SIGN_OUT
from ews.dashboard import parts
from ews.dashboard.parts import attributes, link
from ews.dashboard.view import View
from ews.language import Language, Phrase
from ews.store import browsing

MENU = {
    "/": Phrase("Overview", "Przegląd"),
    "/sectors": Phrase("Sectors", "Branże"),
    "/watch-list": Phrase("Watch list", "Lista obserwacyjna"),
    "/alerts": Phrase("Alerts", "Alerty"),
    "/report": Phrase("Reports", "Raporty"),
    "/models": Phrase("Models and data", "Modele i dane"),
}
_UNDER = {"/company": "/watch-list", "/data": "/models"}


def framed(view: View, content: list[Any], may_sign_out: bool) -> list[Any]:
    say, here = view.say, _UNDER.get(view.path, view.path)
    entries = [link(say.of(label), view.link(path), current=path == here) for path, label in MENU.items()]
    languages = {language.value: language.upper() for language in Language}
    controls = [
        html.Nav(entries, **attributes(aria_label=say("Main menu", "Menu główne"))),
        parts.search_box(view.link("/watch-list"), say("Find a company", "Znajdź firmę")),
        _quarters(view),
        html.Div(
            [
                link(label, view.changed(lang=code, page=view.query.get("page")), current=code == say)
                for code, label in languages.items()
            ],
            className="languages",
        ),
        _account(view) if may_sign_out else None,
    ]
    generated = say(
        "Generated data: these companies do not exist, and their scores say nothing about accuracy.",
        "Dane wygenerowane: te firmy nie istnieją, a ich oceny nie świadczą o trafności modeli.",
    )
    banner = (
        html.Div(generated, className="banner") if browsing.holds_generated_data(view.connection) else None
    )
    return [*bare_frame(say, view.link("/"), *controls), banner, main(content), _footer(view)]


def bare_frame(say: Language, home: str, *controls: Any) -> list[Any]:
    return [
        link(say("Skip to the content", "Przejdź do treści"), "#content", "skip"),
        html.Header(html.Div([link("ews", home, "brand"), *controls], className="bar")),
    ]


def main(content: list[Any]) -> html.Main:
    return html.Main(content, id="content", tabIndex=-1)


def _quarters(view: View) -> Any:
    if not view.published:
        return None
    say = view.say
    entries = [
        link(say.quarter(quarter), view.changed(quarter=quarter, alert=None), current=quarter == view.quarter)
        for quarter in reversed(view.published)
    ]
    shown = say.quarter(view.quarter) if view.quarter in view.published else say("Choose", "Wybierz")
    return parts.menu(
        [html.Span(say("Quarter ", "Kwartał "), className="unseen"), shown], entries, "quarter right"
    )


def _role(view: View) -> str:
    return view.say("analyst", "analityk") if view.user.is_analyst else view.say("viewer", "obserwator")


def _account(view: View) -> html.Details:
    leave = html.Form(html.Button(view.say("Sign out", "Wyloguj się")), action=SIGN_OUT, method="post")
    entries = [html.P(f"{view.user.name} · {_role(view)}"), leave]
    summary = [html.Span(view.say("Account ", "Konto "), className="unseen"), view.user.name[:1].upper()]
    return parts.menu(summary, entries, "account right")


def _footer(view: View) -> html.Footer:
    say = view.say
    meaning = say(
        "PD is the probability of insolvency within four quarters.",
        "PD to prawdopodobieństwo niewypłacalności w ciągu czterech kwartałów.",
    )
    run = f"{say('Run', 'Przeliczenie nr')} {view.run.id} · " if view.quarter in view.published else ""
    return html.Footer([html.Span(meaning), html.Span(f"{run}{view.user.name} ({_role(view)})")])
