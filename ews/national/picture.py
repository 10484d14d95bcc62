"""The country's industries as they stood on a day. Pages, reports and memos all ask here."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta

import pandas as pd

from ews.core.caching import cached_property
from ews.core.language import Language, phrase
from ews.core.pkd import polish_names
from ews.core.quarters import age_in_months, last_full_quarter
from ews.core.vocabulary import PKD_VERSIONS
from ews.national.industries import ECONOMY, Industry, around, canonical, holds, is_same, standard_names
from ews.national.measures import FEWEST_FIRMS, INDICATORS
from ews.national.proceedings import Count, Counts
from ews.national.series import INDUSTRY, under_one_name, yearly
from ews.national.verdict import PAST_YEARS, Forecast, Reading, Verdict, judge

# As Statistics Poland groups its bankruptcies.
_RANGE_NAMES = {
    Industry(2007, "B-E"): phrase("{codes} Industry"),
    Industry(2007, "K-N"): phrase("{codes} Business services"),
    Industry(2007, "P-S"): phrase("{codes} Other services"),
}


@dataclass(frozen=True)
class Condition:
    """How an industry fares in the whole country. With only counts of proceedings, it has no readings."""

    asked: Industry
    industry: Industry  # whose readings and sizes these are
    is_wider: bool = False  # than the one asked about, which has none of its own
    year: int | None = None  # of the latest reading
    age_in_months: int | None = None  # since that year ended
    readings: Mapping[str, Reading] = field(default_factory=dict)  # by the names of INDICATORS
    verdict: Verdict = Verdict.UNKNOWN
    firms: float | None = None  # those that report, to which the readings refer
    revenue: float | None = None  # theirs, in thousands of PLN
    bankruptcies: Count | None = None
    restructurings: Count | None = None
    sources: tuple[str, ...] = ()  # of the readings

    @property
    def has_few_firms(self) -> bool:
        return self.firms is not None and self.firms < FEWEST_FIRMS


class Picture:
    """The national figures and forecasts, arranged to tell any industry's condition on a day.

    It knows only the periods that had ended by `day`, in their latest revision.
    """

    def __init__(
        self,
        figures: pd.DataFrame,
        forecasts: pd.DataFrame,
        day: date,
        polish: Mapping[Industry, str] | None = None,
    ) -> None:
        self.day, self._polish = day, polish or {}
        last_ended = last_full_quarter(day + timedelta(days=1))
        figures = under_one_name(figures[figures["period"] <= last_ended])
        self.is_empty = figures.empty
        self.sources = sorted(figures["source"].unique())
        self.counts, self._stored_forecasts = Counts(figures), forecasts
        self._series: dict[Industry, dict[str, dict[int, float]]] = defaultdict(lambda: defaultdict(dict))
        self._sources: dict[tuple[Industry, int], set[str]] = defaultdict(set)
        rows = yearly(figures)
        columns = rows[[*INDUSTRY, "indicator", "year", "value", "source"]].to_numpy()
        for version, code, name, year, value, source in columns:
            industry = Industry(version, code)
            self._series[industry][name][year] = value
            self._sources[industry, year].add(source)
        self.year = _latest_full_year(rows)
        recent = forecasts[forecasts["year"] >= (self.year or 0)]
        self._forecasts = {
            (Industry(row.pkd_version, row.pkd), row.indicator, row.year): Forecast(
                row.year, row.value, row.low, row.high
            )
            for row in recent.itertuples()
        }

    def condition(self, code: str, version: int = PKD_VERSIONS[0]) -> Condition | None:
        """The condition of a PKD code or "all", or else of the nearest wider industry.

        None if nothing is known.
        """
        asked = Industry(int(version), code)
        if found := self._nearest(asked):
            return self._condition(asked, found)
        bankruptcies, restructurings = self._proceedings(asked)
        if bankruptcies or restructurings:
            return Condition(asked, asked, bankruptcies=bankruptcies, restructurings=restructurings)
        return None

    def _condition(self, asked: Industry, found: Industry) -> Condition:
        """The condition of `asked` with the readings of `found`, which must have some."""
        year = self._latest(found)
        assert year is not None
        readings, is_wider = self._readings(found, year), not is_same(asked, found)
        sources = (self._sources[found, reading.year] for reading in readings.values())
        bankruptcies, restructurings = self._proceedings(asked)
        return Condition(
            asked,
            industry=found if is_wider else asked,
            is_wider=is_wider,
            year=year,
            age_in_months=age_in_months(f"{year}Q4", self.day + timedelta(days=1)),
            readings=readings,
            verdict=judge(readings),
            firms=self._value(found, "firms", year),
            revenue=self._value(found, "revenue", year),
            bankruptcies=bankruptcies,
            restructurings=restructurings,
            sources=tuple(sorted(set().union(*sources))),
        )

    def _proceedings(self, asked: Industry) -> tuple[Count | None, Count | None]:
        """The nearest counts of bankruptcies and of restructurings."""
        return self.counts.nearest(asked, "bankruptcies"), self.counts.nearest(asked, "restructurings")

    @property
    def economy(self) -> Condition | None:
        """The condition of the whole economy, if anything is known of it."""
        return self.condition(ECONOMY.code)

    def conditions(self, industries: Iterable[Industry]) -> list[Condition]:
        """The conditions of those industries that have readings of their own, old ones too.

        Codes that hold the same firms count once.
        """
        distinct: dict[Industry, Industry] = {}
        for industry in industries:
            distinct.setdefault(canonical(industry), industry)
        return [self._condition(asked, found) for found, asked in distinct.items() if self._latest(found)]

    @cached_property
    def version(self) -> int:
        """The version of PKD in which more industries have current readings."""
        current = Counter(each.version for each in standard_names() if self._is_current(each))
        return max(PKD_VERSIONS, key=current.__getitem__)

    def _codes(self) -> list[Industry]:
        """Every code of the figures' version, the widest first."""
        codes = (each for each in standard_names() if each.version == self.version)
        return sorted(codes, key=lambda each: (len(each.code), each.code))

    def sections(self) -> list[Condition]:
        """The conditions of the sections that have readings."""
        return self.conditions(each for each in self._codes() if each.code.isalpha())

    def divisions(self) -> list[Condition]:
        """The conditions of the divisions with current readings.

        Where one has none, its widest parts that do.
        """
        chosen: list[Industry] = []
        for each in self._codes():
            if (
                not each.code.isalpha()
                and self._is_current(each)
                and not any(holds(wider, each) for wider in chosen)
            ):
                chosen.append(each)
        return self.conditions(chosen)

    def parts_of(self, industry: Industry) -> list[Condition]:
        """The conditions of a section's divisions, or of a narrower industry's groups and classes.

        Only those with current readings are given.
        """
        if industry.code.isalpha():
            inside = self.divisions()
        else:
            codes = (each for each in self._codes() if holds(industry, each))
            inside = self.conditions(filter(self._is_current, codes))
        return [each for each in inside if holds(industry, each.asked) and not holds(each.asked, industry)]

    def share_inside_intervals(self) -> float | None:
        """The share of the last ten years' outcomes that their forecasts' intervals held, if any is known."""
        recent = self._stored_forecasts[self._stored_forecasts["year"] > (self.year or 0) - PAST_YEARS]
        inside = [
            row.low <= actual <= row.high
            for row in recent.itertuples()
            if (actual := self._value(Industry(row.pkd_version, row.pkd), row.indicator, row.year))
            is not None
        ]
        return sum(inside) / len(inside) if inside else None

    def name(self, industry: Industry, say: Language) -> str:
        """An industry's name without its code. Groups and classes have a Polish one only if it was loaded."""
        if industry.code == ECONOMY.code:
            return say("Whole economy")
        if industry.sections:
            template = _RANGE_NAMES.get(industry, phrase("Sections {codes}"))
            return say(template, codes=industry.code.replace("-", "–"))
        english = standard_names().get(industry, industry.code)
        if say != Language.PL:
            return english
        return self._polish.get(industry) or polish_names(industry.version).get(industry.code, english)

    def _nearest(self, asked: Industry) -> Industry | None:
        """The narrowest industry around `asked` that has current readings, or else the latest there are.

        One whose latest year is withheld gives way to a wider one, or old figures would reassure.
        """
        years = {each: year for each in around(asked) if (year := self._latest(each))}
        wanted = min(self.year or 0, max(years.values(), default=0))
        return next((each for each, year in years.items() if year >= wanted), None)

    def _value(self, industry: Industry, name: str, year: int) -> float | None:
        return self._series.get(industry, {}).get(name, {}).get(year)

    def _is_current(self, industry: Industry) -> bool:
        """Whether an industry has a reading of the latest full year, or a later one."""
        return (self._latest(canonical(industry)) or 0) >= (self.year or 1)

    def _latest(self, industry: Industry) -> int | None:
        """The last year in which an industry has any indicator."""
        series = self._series.get(industry, {})
        return max((max(series[name]) for name in INDICATORS if name in series), default=None)

    def _readings(self, industry: Industry, year: int) -> dict[str, Reading]:
        """An industry's readings as of a year, by indicator.

        One of the year before still counts, since a new year's figures may come in parts.
        """
        readings, own = {}, self._series[industry]
        for name in INDICATORS:
            if name in own and (latest := max(own[name])) >= year - 1:
                economy = self._value(ECONOMY, name, latest)
                forecast = self._forecasts.get((industry, name, latest + 1))
                readings[name] = Reading(name, own[name], economy, forecast)
        return readings


def _latest_full_year(rows: pd.DataFrame) -> int | None:
    """The latest year that has at least half as many industries as the fullest."""
    industries = rows[rows["indicator"].isin(INDICATORS)].drop_duplicates([*INDUSTRY, "year"])
    counts = industries["year"].value_counts()
    return int(counts.index[2 * counts >= counts.max()].max()) if len(counts) else None
