"""A sector report's tables as values with a kind, for the page to write and the workbook to format."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any, NamedTuple

import pandas as pd

from ews.aggregates.movement import has_failed
from ews.aggregates.scope import ECONOMY
from ews.core.language import UNKNOWN, Language, Phrase, phrase
from ews.core.vocabulary import LEVELS, UNCLASSIFIED, Status
from ews.findings.industries import interval, mostly, place_name
from ews.findings.signals import default_name
from ews.findings.terms import (
    CAVEAT_NAMES,
    EVENT_NAMES,
    GROUPING_NAMES,
    LEVEL_NAMES,
    STATUS_NAMES,
    ratio_name,
)
from ews.findings.wording import capital, chance, in_points
from ews.ratios.catalogue import RATIOS
from ews.reports.facts import SMALL_GROUP, Facts, Stress
from ews.scoring.signs import SIGN_NAMES

CARRIED_MARK = "*"
IN_DEFAULT = "default"
# What a column of levels may hold: a default, or the reason for having none, stands in a level's place.
STANDING_NAMES = {**STATUS_NAMES, **LEVEL_NAMES, IN_DEFAULT: phrase("in default")}


class Kind(Enum):
    """What a column holds, which decides how its values are written."""

    TEXT = auto()
    LEVEL = auto()
    COUNT = auto()
    NUMBER = auto()
    SHARE = auto()
    CHANCE = auto()
    POINTS = auto()  # a difference of two chances
    RANGE = auto()  # figures that are already written


@dataclass(frozen=True)
class Column:
    """A table's column, with its values not yet written as text."""

    key: str
    heading: str
    kind: Kind
    values: list[Any]


class Band(NamedTuple):
    """A group's mean PD now, and its forecast with the ends of the 80% band."""

    now: float
    low: float
    expected: float
    high: float


@dataclass(frozen=True)
class Table:
    """A table's columns, with what the page draws beside them. It is false if it has no rows."""

    title: str
    columns: Sequence[Column]
    note: str = ""
    bar: str = ""  # the key of a column that the page also draws
    small: Sequence[bool] = ()  # for each row
    bands: Sequence[Band] = ()  # for each row, drawn in a last column
    remarks: Sequence[str] = ()  # for each row, under its name

    def __len__(self) -> int:
        return len(self.columns[0].values)


HEADINGS: dict[str, tuple[Kind, Phrase]] = {
    "quarter": (Kind.TEXT, phrase("Quarter")),
    "grouping": (Kind.TEXT, phrase("Grouping")),
    "code": (Kind.TEXT, phrase("Code")),
    "name": (Kind.TEXT, phrase("Name")),
    "company_id": (Kind.TEXT, phrase("Id")),
    "pkd_class": (Kind.TEXT, phrase("PKD")),
    "status": (Kind.TEXT, phrase("Status")),
    "statement_period": (Kind.TEXT, phrase("Statement")),
    "is_small": (Kind.TEXT, phrase("Small group")),
    "main_driver": (Kind.TEXT, phrase("Main driver")),
    "signs": (Kind.TEXT, phrase("Warning signs")),
    "default": (Kind.TEXT, phrase("Default")),
    "failure": (Kind.TEXT, phrase("Default or proceedings")),
    "signals": (Kind.TEXT, phrase("Signals")),
    "reason": (Kind.TEXT, phrase("Reason")),
    "is_new": (Kind.TEXT, phrase("New in the period")),
    "approved_by": (Kind.TEXT, phrase("Approved by")),
    "expires": (Kind.TEXT, phrase("Valid until")),
    "companies": (Kind.COUNT, phrase("Companies")),
    "total_assets": (Kind.COUNT, phrase("Assets, thousands")),
    "exposure": (Kind.COUNT, phrase("Exposure, thousands")),
    "threat": (Kind.NUMBER, phrase("Threat measure")),
    "mean_threat": (Kind.NUMBER, phrase("Mean threat measure")),
    "mean_pd": (Kind.CHANCE, phrase("Mean PD")),
    "adjusted_pd": (Kind.CHANCE, phrase("Adjusted PD")),
    "adjusted_pd_lower_80": (Kind.CHANCE, phrase("Adjusted PD, 80% interval from")),
    "adjusted_pd_upper_80": (Kind.CHANCE, phrase("Adjusted PD, 80% interval to")),
    "interval": (Kind.RANGE, phrase("80% interval")),
    "main_company": (Kind.TEXT, phrase("Mostly one company")),
    "main_share": (Kind.SHARE, phrase("Its share of the danger")),
    "voivodeship": (Kind.TEXT, phrase("Voivodeship")),
    "employees": (Kind.COUNT, phrase("Employees")),
    "companies_at_risk": (Kind.COUNT, phrase("Companies at risk")),
    "jobs_at_risk": (Kind.COUNT, phrase("Jobs at risk")),
    "at_risk_without_employees": (Kind.COUNT, phrase("Companies with staff unknown")),
    "economy_pd": (Kind.CHANCE, phrase("Mean PD, all companies")),
    "at_risk": (Kind.COUNT, phrase("High or critical")),
    "share_at_risk": (Kind.SHARE, phrase("Share high or critical")),
    "at_risk_before": (Kind.COUNT, phrase("High or critical now")),
    "at_risk_after": (Kind.COUNT, phrase("High or critical in the scenario")),
    "expected_share_at_risk": (Kind.SHARE, phrase("High or critical a year ahead")),
    "expected_pd_ahead": (Kind.CHANCE, phrase("PD a year ahead")),
    "mean_pd_ahead_lower_80": (Kind.CHANCE, phrase("80% band from")),
    "mean_pd_ahead_upper_80": (Kind.CHANCE, phrase("80% band to")),
    "mean_pd_ahead_lower_95": (Kind.CHANCE, phrase("95% band from")),
    "mean_pd_ahead_upper_95": (Kind.CHANCE, phrase("95% band to")),
    "change": (Kind.POINTS, phrase("Change, pp")),
    "like_for_like": (Kind.POINTS, phrase("Same companies, pp")),
    "composition": (Kind.POINTS, phrase("Other causes, pp")),
    "entry_effect": (Kind.POINTS, phrase("Entries, pp")),
    "exit_effect": (Kind.POINTS, phrase("Exits, pp")),
    "ageing_effect": (Kind.POINTS, phrase("Age of statements, pp")),
    "stayed": (Kind.COUNT, phrase("Stayed")),
    "entered": (Kind.COUNT, phrase("Entered")),
    "left": (Kind.COUNT, phrase("Left")),
    "rose": (Kind.COUNT, phrase("Level rose")),
    "fell": (Kind.COUNT, phrase("Level fell")),
    "pd": (Kind.CHANCE, phrase("PD")),
    "pd_2y": (Kind.CHANCE, phrase("PD within two years")),
    "grade": (Kind.COUNT, phrase("Grade")),
    "expected_loss": (Kind.COUNT, phrase("Expected loss, thousands")),
    "loss_pd": (Kind.CHANCE, phrase("PD for the expected loss")),
    "pd_before": (Kind.CHANCE, phrase("PD before")),
    "pd_ahead": (Kind.CHANCE, phrase("PD a year ahead")),
    "pd_after": (Kind.CHANCE, phrase("PD in the scenario")),
    "level": (Kind.LEVEL, phrase("Level")),
    "standing": (Kind.LEVEL, phrase("Level")),
    "standing_before": (Kind.LEVEL, phrase("Level before")),
    "automatic_level": (Kind.LEVEL, phrase("Automatic level")),
    "level_before": (Kind.LEVEL, phrase("Level before")),
    "level_ahead": (Kind.LEVEL, phrase("Level a year ahead")),
    "level_after": (Kind.LEVEL, phrase("Level in the scenario")),
    "share": (Kind.SHARE, phrase("Share")),
    "expected_share": (Kind.SHARE, phrase("Share expected a year ahead")),
    **{level: (Kind.COUNT, name) for level, name in LEVEL_NAMES.items()},
}


def columns(frame: pd.DataFrame, keys: Sequence[str], say: Language, **headings: str) -> list[Column]:
    """A frame's columns with these `keys`, under their usual headings or the `headings` given.

    Those that hold nothing at all are left out, but for the first.
    """
    return [
        Column(
            key, headings.get(key) or capital(say(HEADINGS[key][1])), HEADINGS[key][0], frame[key].tolist()
        )
        for key in keys
        if key == keys[0] or frame[key].notna().any()
    ]


def written(value: Any, kind: Kind, say: Language) -> str:
    """A value as the page shows one of its kind; a dash if it is unknown."""
    if pd.isna(value):
        return UNKNOWN
    match kind:
        case Kind.TEXT | Kind.RANGE:
            return str(value)
        case Kind.LEVEL:
            return say(STANDING_NAMES[value])
        case Kind.COUNT | Kind.NUMBER:
            return say.number(value, 0 if kind == Kind.COUNT else 2)
        case Kind.SHARE:
            return say.percent(value)
        case Kind.CHANCE:
            return chance(value, say)
        case Kind.POINTS:
            return in_points(value, say)


def of_groups(
    title: str,
    rows: pd.DataFrame,
    grouping: str,
    keys: Sequence[str],
    say: Language,
    bar: str,
    note: str = "",
) -> Table:
    """A table of groups with their codes, names and `keys`. `bar` is the key that the page also draws."""
    if "composition" in keys:  # from the rounded figures, so that the two parts add up as printed
        rows = rows.assign(composition=rows["change"].round(4) - rows["like_for_like"].round(4))
    first = ("code", "name") if rows["code"].notna().any() else ("name",)
    shown = columns(rows, (*first, *keys), say, name=say(GROUPING_NAMES[grouping]), code="PKD")
    return Table(title, shown, note, bar, (rows["companies"] < SMALL_GROUP).tolist())


def of_ranking(
    title: str, rows: pd.DataFrame, grouping: str, keys: Sequence[str], say: Language, note: str
) -> Table:
    """A table of groups with their adjusted PD. One whose danger is mostly a single company's names it."""
    groups = list(rows.itertuples())
    rows = rows.assign(interval=[interval(row, say) if row.companies else None for row in groups])
    keys = ("companies", "adjusted_pd", "interval", "mean_pd", *keys)
    remarks = [mostly(row.main_company, say) if pd.notna(row.main_company) else "" for row in groups]
    return replace(of_groups(title, rows, grouping, keys, say, "adjusted_pd", note), remarks=remarks)


def of_voivodeships(facts: Facts) -> pd.DataFrame:
    """The report's rows of voivodeships with their names, for `of_ranking` and `columns`."""
    assert facts.voivodeships is not None
    names = [place_name(code, facts.language) for code in facts.voivodeships.index]
    return facts.voivodeships.assign(name=names, code=None)


def why_failed(company: Any, facts: Facts) -> str:
    """Words for a company's default, and for any proceedings besides."""
    say = facts.language
    names = [default_name(company.default, facts.settings, say)] if pd.notna(company.default) else []
    if pd.notna(company.proceedings):
        kinds = (each.partition(":")[0] for each in company.proceedings.split())
        names += [say(EVENT_NAMES[kind]) for kind in kinds if kind not in str(company.default)]
    return ", ".join(dict.fromkeys(names)) or say(STATUS_NAMES[Status.IN_PROCEEDINGS])


def _with_standing(rows: pd.DataFrame, facts: Facts) -> pd.DataFrame:
    """The companies with a `standing` now and before, and with their failure in words.

    A standing is the default, or else the level or status, so that no level stands alone beside a default.
    """
    failed = rows[has_failed(rows)]
    for when in ("", "_before"):
        standing = rows[f"level{when}"].astype(object).fillna(rows[f"status{when}"])
        standing = standing.mask(rows[f"status{when}"] == Status.IN_PROCEEDINGS, Status.IN_PROCEEDINGS.value)
        rows = rows.assign(**{f"standing{when}": standing.mask(rows[f"loss_pd{when}"] == 1, IN_DEFAULT)})
    if "level_after" in rows:
        rows = rows.assign(level_after=rows["level_after"].mask(rows["default"].notna(), IN_DEFAULT))
    return rows.assign(
        failure=pd.Series([why_failed(row, facts) for row in failed.itertuples()], failed.index, object),
        default=rows["default"].map(
            lambda kind: default_name(kind, facts.settings, facts.language), na_action="ignore"
        ),
    )


def of_companies(
    title: str, rows: pd.DataFrame, keys: Sequence[str], facts: Facts, bar: str = "", note: str = ""
) -> Table:
    """A table of companies with the columns `keys`. A name is marked for a carried score or a caveat."""
    say, rows = facts.language, _with_standing(rows, facts)

    def signs(names: str) -> str:
        return "; ".join(say(SIGN_NAMES[name]) for name in names.split())

    carried = rows["pd"].notna() & (rows["status"] != Status.SCORED)
    if "status" not in keys and carried.any():
        rows = rows.assign(name=rows["name"].mask(carried, rows["name"] + f"\xa0{CARRIED_MARK}"))
        explained = say("The score is carried from an earlier statement.")
        note = f"{note} {CARRIED_MARK} {explained}".lstrip()
    for caveat, name in CAVEAT_NAMES.items():
        rows = rows.assign(name=rows["name"].mask(rows["caveat"] == caveat, rows["name"] + f" ({say(name)})"))
    rows = rows.reset_index().assign(
        main_driver=lambda t: t["main_driver"].map(lambda name: ratio_name(name, say), na_action="ignore"),
        signs=lambda t: t["signs"].map(signs, na_action="ignore"),
        status=lambda t: t["status"].map({status: say(name) for status, name in STATUS_NAMES.items()}),
        voivodeship=lambda t: t["voivodeship"].map(lambda code: place_name(code, say), na_action="ignore"),
        pkd_class=lambda t: t["pkd_class"].where(t["pkd_class"] != UNCLASSIFIED),
    )
    return Table(title, columns(rows, keys, say, name=say("Company")), note, bar)


def of_levels(facts: Facts) -> Table:
    """The table of the scope's companies at each level, now and a year ahead."""
    say, whole, levels = facts.language, facts.whole, list(reversed(LEVELS))
    rows = pd.DataFrame(
        {
            "level": levels,
            "companies": whole[levels].to_numpy(),
            "share": whole[levels].to_numpy() / whole["companies"],
            "expected_share": [whole[f"expected_share_{level}"] for level in levels],
        }
    )
    title = say("Levels now and a year ahead")
    note = say("Today's counts by level are withheld.") if rows["companies"].isna().any() else ""
    return Table(title, columns(rows, list(rows), say), note)


def of_ratios(facts: Facts) -> Table:
    """The table of median ratios. They are plain numbers, since a column holds both shares and multiples."""
    say, rows = facts.language, facts.ratios
    scale = pd.Series({name: 100 if RATIOS[name].is_percentage else 1 for name in rows.index})
    names = [ratio_name(name, say) + (", %" if RATIOS[name].is_percentage else "") for name in rows.index]
    headings = {"year_ago": say("A year ago"), "now": say("Now")}
    if facts.scope != ECONOMY:
        headings["economy"] = facts.name(ECONOMY)
    figures = [
        Column(key, heading, Kind.NUMBER, (rows[key] * scale).tolist())
        for key, heading in headings.items()
        if rows[key].notna().any()
    ]
    title = say("Median ratios behind the score")
    return Table(title, [Column("name", say("Ratio"), Kind.TEXT, names), *figures])


def of_coverage(facts: Facts) -> Table:
    """The table of the monitored companies by status."""
    say = facts.language
    current = (facts.whole["companies"] if facts.has_figures else 0) - sum(facts.carried.values())
    carried = say(": score carried")
    counts = [
        (say(STATUS_NAMES[status]).capitalize() + remark, count)
        for remark, part in (("", {"scored": current}), (carried, facts.carried), ("", facts.reasons))
        for status, count in part.items()
    ]
    rows = pd.DataFrame(counts, columns=["status", "companies"])
    rows["share"] = rows["companies"] / rows["companies"].sum()
    return Table(say("Monitored companies"), columns(rows, list(rows), say))


def of_moves(stress: Stress, say: Language) -> Table | None:
    """The table of a scenario's moves between levels. None if that is withheld."""
    if stress.matrix is None:
        return None
    rows = stress.matrix.rename_axis(index="level").reset_index()
    return Table(
        say("Moves between levels"),
        columns(rows, ("level", *LEVELS), say, level=say("Now ↓  Scenario →")),
        say("Numbers of companies. Those right of the diagonal move to a worse level."),
    )


def of_stress(facts: Facts, stress: Stress) -> Table:
    """The table of the stressed companies before and after; if they are only a part, of the scope too."""
    say, hit, whole = facts.language, stress.figures, facts.whole
    rows = [{"name": say("Stressed companies"), **hit}]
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
    shown = columns(pd.DataFrame(rows), keys, say, name=say("Group"), pd_before=say("PD now"))
    missing = say.number(hit["without_revenue"])
    note = say(
        "Companies that report no revenue, which changes in revenue and margin cannot move: {missing}.",
        missing=missing,
    )
    return Table(say("Before and after"), shown, note if hit["without_revenue"] > 0 else "")
