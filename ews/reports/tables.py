"""A sector report's tables as values with a kind, for the page to write and the workbook to format."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any, NamedTuple

import pandas as pd

from ews.core.language import UNKNOWN, Language, Phrase
from ews.core.terms import GROUPING_NAMES, LEVEL_NAMES, SIGN_NAMES, STATUS_NAMES, ratio_name
from ews.core.vocabulary import LEVELS, Status
from ews.ratios.catalogue import RATIOS
from ews.reports.facts import SMALL_GROUP, Facts, Stress

CARRIED_MARK = "*"


class Kind(Enum):
    TEXT = auto()
    LEVEL = auto()
    COUNT = auto()
    NUMBER = auto()
    SHARE = auto()
    CHANCE = auto()
    POINTS = auto()  # a difference of two chances


@dataclass(frozen=True)
class Column:
    key: str
    heading: str
    kind: Kind
    values: list[Any]


class Band(NamedTuple):
    now: float
    low: float
    expected: float
    high: float


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[Column]
    note: str = ""
    bar: str = ""  # the key of a column that the page also draws
    small: Sequence[bool] = ()  # for each row
    bands: Sequence[Band] = ()  # for each row, drawn in a last column

    def __len__(self) -> int:
        return len(self.columns[0].values)


HEADINGS: dict[str, tuple[Kind, str, str]] = {
    "quarter": (Kind.TEXT, "Quarter", "Kwartał"),
    "grouping": (Kind.TEXT, "Grouping", "Szczebel"),
    "code": (Kind.TEXT, "Code", "Kod"),
    "name": (Kind.TEXT, "Name", "Nazwa"),
    "company_id": (Kind.TEXT, "Id", "Identyfikator"),
    "pkd_class": (Kind.TEXT, "PKD", "PKD"),
    "status": (Kind.TEXT, "Status", "Status"),
    "statement_period": (Kind.TEXT, "Statement", "Sprawozdanie"),
    "is_small": (Kind.TEXT, "Small group", "Mała grupa"),
    "main_driver": (Kind.TEXT, "Main driver", "Główny czynnik"),
    "signs": (Kind.TEXT, "Warning signs", "Sygnały ostrzegawcze"),
    "companies": (Kind.COUNT, "Companies", "Firmy"),
    "total_assets": (Kind.COUNT, "Assets, thousands", "Aktywa, tys."),
    "exposure": (Kind.COUNT, "Exposure", "Ekspozycja"),
    "threat": (Kind.NUMBER, "Threat measure", "Miara zagrożenia"),
    "mean_threat": (Kind.NUMBER, "Mean threat measure", "Średnia miara zagrożenia"),
    "mean_pd": (Kind.CHANCE, "Mean PD", "Średnie PD"),
    "economy_pd": (Kind.CHANCE, "Mean PD, all companies", "Średnie PD, wszystkie firmy"),
    "at_risk": (Kind.COUNT, "High or critical", "Wysoki lub krytyczny"),
    "share_at_risk": (Kind.SHARE, "Share high or critical", "Odsetek: wysoki lub krytyczny"),
    "at_risk_before": (Kind.COUNT, "High or critical now", "Wysoki lub krytyczny obecnie"),
    "at_risk_after": (Kind.COUNT, "High or critical in the scenario", "Wysoki lub krytyczny w scenariuszu"),
    "expected_share_at_risk": (Kind.SHARE, "High or critical a year ahead", "Wysoki lub krytyczny za rok"),
    "expected_pd_ahead": (Kind.CHANCE, "PD a year ahead", "PD za rok"),
    "mean_pd_ahead_lower_80": (Kind.CHANCE, "80% band from", "Przedział 80% od"),
    "mean_pd_ahead_upper_80": (Kind.CHANCE, "80% band to", "Przedział 80% do"),
    "mean_pd_ahead_lower_95": (Kind.CHANCE, "95% band from", "Przedział 95% od"),
    "mean_pd_ahead_upper_95": (Kind.CHANCE, "95% band to", "Przedział 95% do"),
    "change": (Kind.POINTS, "Change, pp", "Zmiana, p.p."),
    "like_for_like": (Kind.POINTS, "Same companies, pp", "Te same firmy, p.p."),
    "composition": (Kind.POINTS, "Entries and exits, pp", "Zmiana składu, p.p."),
    "entry_effect": (Kind.POINTS, "Entries, pp", "Wejścia, p.p."),
    "exit_effect": (Kind.POINTS, "Exits, pp", "Wyjścia, p.p."),
    "stayed": (Kind.COUNT, "Stayed", "Pozostało"),
    "entered": (Kind.COUNT, "Entered", "Weszło"),
    "left": (Kind.COUNT, "Left", "Wyszło"),
    "rose": (Kind.COUNT, "Level rose", "Wzrost poziomu"),
    "fell": (Kind.COUNT, "Level fell", "Spadek poziomu"),
    "pd": (Kind.CHANCE, "PD", "PD"),
    "pd_before": (Kind.CHANCE, "PD before", "PD poprzednio"),
    "pd_ahead": (Kind.CHANCE, "PD a year ahead", "PD za rok"),
    "pd_after": (Kind.CHANCE, "PD in the scenario", "PD w scenariuszu"),
    "level": (Kind.LEVEL, "Level", "Poziom"),
    "level_before": (Kind.LEVEL, "Level before", "Poziom poprzednio"),
    "level_ahead": (Kind.LEVEL, "Level a year ahead", "Poziom za rok"),
    "level_after": (Kind.LEVEL, "Level in the scenario", "Poziom w scenariuszu"),
    "share": (Kind.SHARE, "Share", "Udział"),
    "expected_share": (Kind.SHARE, "Share expected a year ahead", "Udział oczekiwany za rok"),
    **{level: (Kind.COUNT, name.en.title(), name.pl.title()) for level, name in LEVEL_NAMES.items()},
}


def columns(frame: pd.DataFrame, keys: Sequence[str], say: Language, **headings: str) -> list[Column]:
    """Columns that hold nothing at all are left out."""
    return [
        Column(key, headings.get(key) or say(*HEADINGS[key][1:]), HEADINGS[key][0], frame[key].tolist())
        for key in keys
        if key == keys[0] or frame[key].notna().any()
    ]


def written(value: Any, kind: Kind, say: Language) -> str:
    if pd.isna(value):
        return UNKNOWN
    match kind:
        case Kind.TEXT:
            return str(value)
        case Kind.LEVEL:
            return say.of(LEVEL_NAMES[value])
        case Kind.COUNT | Kind.NUMBER:
            return say.number(value, 0 if kind == Kind.COUNT else 2)
        case Kind.SHARE | Kind.CHANCE:
            return say.percent(value, 1 if kind == Kind.SHARE else 2)
        case Kind.POINTS:
            return say.number(100 * value, 2, signed=bool(round(100 * value, 2)))


def of_groups(
    title: str,
    rows: pd.DataFrame,
    grouping: str,
    keys: Sequence[str],
    say: Language,
    bar: str,
    note: str = "",
) -> Table:
    rows = rows.assign(composition=rows["entry_effect"] + rows["exit_effect"])
    first = ("code", "name") if rows["code"].notna().any() else ("name",)
    shown = columns(rows, (*first, *keys), say, name=say.of(GROUPING_NAMES[grouping]), code="PKD")
    return Table(title, shown, note, bar, (rows["companies"] < SMALL_GROUP).tolist())


def of_companies(
    title: str, rows: pd.DataFrame, keys: Sequence[str], say: Language, bar: str = "", note: str = ""
) -> Table:
    def signs(names: str) -> str:
        return "; ".join(say.of(SIGN_NAMES[name]) for name in names.split())

    carried = rows["level"].notna() & (rows["status"] != Status.SCORED)
    if "status" not in keys and carried.any():
        rows = rows.assign(name=rows["name"].mask(carried, rows["name"] + f"\xa0{CARRIED_MARK}"))
        explained = say(
            "The score is carried from an earlier statement.", "Ocena według starszego sprawozdania."
        )
        note = f"{note} {CARRIED_MARK} {explained}".lstrip()
    rows = rows.reset_index().assign(
        main_driver=lambda t: t["main_driver"].map(lambda name: ratio_name(name, say), na_action="ignore"),
        signs=lambda t: t["signs"].map(signs, na_action="ignore"),
        status=lambda t: t["status"].map({status: say.of(name) for status, name in STATUS_NAMES.items()}),
        pkd_class=lambda t: t["pkd_class"].where(t["pkd_class"] != "unclassified"),
    )
    return Table(title, columns(rows, keys, say, name=say("Company", "Firma")), note, bar)


def of_levels(facts: Facts) -> Table:
    say, whole, levels = facts.language, facts.whole, list(reversed(LEVELS))
    rows = pd.DataFrame(
        {
            "level": levels,
            "companies": whole[levels].to_numpy(),
            "share": whole[levels].to_numpy() / whole["companies"],
            "expected_share": [whole[f"expected_share_{level}"] for level in levels],
        }
    )
    title = say("Levels now and a year ahead", "Poziomy zagrożenia dziś i za rok")
    note = say(
        "Today's counts by level are withheld.", "Obecną liczbę firm na poszczególnych poziomach ukryto."
    )
    return Table(title, columns(rows, list(rows), say), note * bool(rows["companies"].isna().any()))


def of_ratios(facts: Facts) -> Table:
    """As plain numbers, because one column holds both shares and multiples."""
    say, rows = facts.language, facts.ratios
    scale = pd.Series({name: 100 if RATIOS[name].is_percentage else 1 for name in rows.index})
    names = [ratio_name(name, say) + ", %" * RATIOS[name].is_percentage for name in rows.index]
    headings = {"year_ago": Phrase("A year ago", "Rok temu"), "now": Phrase("Now", "Obecnie")}
    if facts.scope.grouping != "all":
        headings["economy"] = GROUPING_NAMES["all"]
    figures = [
        Column(key, say.of(heading), Kind.NUMBER, (rows[key] * scale).tolist())
        for key, heading in headings.items()
        if rows[key].notna().any()
    ]
    title = say("Median ratios behind the score", "Mediany wskaźników, na których opiera się ocena")
    return Table(title, [Column("name", say("Ratio", "Wskaźnik"), Kind.TEXT, names), *figures])


def of_coverage(facts: Facts) -> Table:
    say = facts.language
    current = (facts.whole["companies"] if facts.has_figures else 0) - sum(facts.carried.values())
    carried = say(": score carried", ": ostatnia ocena")
    counts = [
        (say.of(STATUS_NAMES[status]).capitalize() + remark, count)
        for remark, part in (("", {"scored": current}), (carried, facts.carried), ("", facts.reasons))
        for status, count in part.items()
    ]
    rows = pd.DataFrame(counts, columns=["status", "companies"])
    rows["share"] = rows["companies"] / rows["companies"].sum()
    return Table(say("Monitored companies", "Monitorowane firmy"), columns(rows, list(rows), say))


def of_moves(stress: Stress, say: Language) -> Table | None:
    if stress.matrix is None:
        return None
    rows = stress.matrix.rename_axis(index="level").reset_index()
    return Table(
        say("Moves between levels", "Przejścia między poziomami"),
        columns(rows, ("level", *LEVELS), say, level=say("Now ↓  Scenario →", "Obecnie ↓  Scenariusz →")),
        say(
            "Numbers of companies. Those right of the diagonal move to a worse level.",
            "Liczba firm. Na prawo od przekątnej są te, których poziom się pogarsza.",
        ),
    )


def of_stress(facts: Facts, stress: Stress) -> Table:
    """The stressed companies, and where they are only a part of the scope, the whole of it too."""
    say, hit, whole = facts.language, stress.figures, facts.whole
    rows = [{"name": say("Stressed companies", "Firmy objęte scenariuszem"), **hit}]
    if hit["companies"] < whole["companies"]:
        added = (hit["pd_after"] - hit["pd_before"]) * hit["companies"] / whole["companies"]
        rows.append(
            {
                "name": facts.name(facts.scope),
                "companies": whole["companies"],
                "pd_before": whole["mean_pd"],
                "pd_after": whole["mean_pd"] + added,
                "at_risk_before": whole["at_risk"],
                "at_risk_after": whole["at_risk"] + hit["at_risk_after"] - hit["at_risk_before"],
            }
        )
    keys = ("name", "companies", "pd_before", "pd_after", "at_risk_before", "at_risk_after")
    shown = columns(
        pd.DataFrame(rows), keys, say, name=say("Group", "Grupa"), pd_before=say("PD now", "PD obecnie")
    )
    missing = say.number(hit["without_revenue"])
    note = say(
        f"Companies that report no revenue, which changes in revenue and margin cannot move: {missing}.",
        f"Firmy bez wykazanych przychodów, na które zmiana przychodów i marży nie wpływa: {missing}.",
    )
    return Table(
        say("Before and after", "Przed wstrząsem i po nim"), shown, note * bool(hit["without_revenue"] > 0)
    )
