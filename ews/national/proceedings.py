"""Counts of bankruptcies and restructurings over a year, and their rates."""

from collections import defaultdict
from dataclasses import dataclass

import pandas as pd

from ews.core.quarters import format_quarter, parse_quarter
from ews.national.industries import Industry, around, canonical
from ews.national.measures import ACTIVE, ACTIVE_FROM_TEN, PROCEEDINGS
from ews.national.series import INDUSTRY

# A count of firms serves as the denominator for this many quarters either side.
MOST_QUARTERS_APART = 8
# A narrower industry's count gives way to a wider one's that is newer by more quarters than this.
MOST_QUARTERS_BEHIND = 4

Spans = dict[tuple[int, int], float]  # by last quarter and months


@dataclass(frozen=True)
class Count:
    """Proceedings in the twelve months to the end of the quarter `until`."""

    industry: Industry  # often far wider than the one asked about
    until: str
    count: float
    year_before: float | None
    source: str
    active: float | None  # firms of every size, sole traders too
    active_from_ten: float | None  # those with ten or more staff

    @property
    def rate(self) -> float | None:
        """The count as a share of all active firms. That is the like denominator, but nearly all are tiny."""
        return self.count / self.active if self.active else None

    @property
    def has_risen(self) -> bool:
        """Whether it rose in a year by more than chance: two standard errors of Poisson counts."""
        before = self.year_before
        return before is not None and self.count - before > 2 * (self.count + before) ** 0.5

    @property
    def ceiling(self) -> float | None:
        """The rate among firms of ten or more staff, were every one of the proceedings theirs."""
        return self.count / self.active_from_ten if self.active_from_ten else None


class Counts:
    """The quarterly counts among some figures, which are `under_one_name`."""

    def __init__(self, figures: pd.DataFrame) -> None:
        rows = figures[figures["measure"].isin((*PROCEEDINGS, ACTIVE, ACTIVE_FROM_TEN))]
        self._spans: dict[tuple[Industry, str], dict[str, Spans]] = defaultdict(lambda: defaultdict(dict))
        columns = rows[[*INDUSTRY, "measure", "source", "period", "months", "value"]].to_numpy()
        for version, code, measure, source, period, months, value in columns:
            self._spans[Industry(version, code), measure][source][parse_quarter(period), months] = value
        self._ranges = sorted({industry for industry, _ in self._spans if industry.sections})

    def counted(self, measure: str) -> list[Count]:
        """The latest count of every industry that has one of its own."""
        industries = sorted(industry for industry, name in self._spans if name == measure)
        return [count for each in industries if (count := self._own(each, measure))]

    def nearest(self, industry: Industry, measure: str) -> Count | None:
        """The count of the narrowest industry around this one that is not far behind the newest."""
        counts = [count for each in around(industry, self._ranges) if (count := self._own(each, measure))]
        newest = max((parse_quarter(count.until) for count in counts), default=0)
        fresh = (count for count in counts if newest - parse_quarter(count.until) <= MOST_QUARTERS_BEHIND)
        return next(fresh, None)

    def _firms(self, industry: Industry, measure: str, quarter: int) -> float | None:
        """Active firms as near that quarter as they are known. A range has those of its sections."""
        known = [
            (abs(at - quarter), -at, value)
            for spans in self._spans.get((industry, measure), {}).values()
            for (at, _), value in spans.items()
            if abs(at - quarter) <= MOST_QUARTERS_APART
        ]
        if known:
            return min(known)[-1]
        sections = (canonical(Industry(industry.version, code)) for code in industry.sections)
        parts = [self._firms(each, measure, quarter) for each in sections]
        return sum(filter(None, parts)) if parts and None not in parts else None

    def _own(self, industry: Industry, measure: str) -> Count | None:
        """An industry's own count, from the source with the latest whole year; of two such, the higher."""
        by_source = self._spans.get((industry, measure), {})
        years = [
            (quarter, total, source)
            for source, spans in by_source.items()
            for quarter, _ in spans
            if (total := _total(spans, quarter, 12)) is not None
        ]
        if not years:
            return None
        quarter, total, source = max(years)
        before = _total(by_source[source], quarter - 4, 12)
        active, from_ten = (self._firms(industry, name, quarter) for name in (ACTIVE, ACTIVE_FROM_TEN))
        return Count(industry, format_quarter(quarter), total, before, source, active, from_ten)


def _total(spans: Spans, quarter: int, months: int) -> float | None:
    """The sum over the months to that quarter's end.

    It is None if any is missing, which would pass for an improvement.
    """
    if not months:
        return 0
    for length in range(months, 0, -3):
        if (quarter, length) in spans:
            rest = _total(spans, quarter - length // 3, months - length)
            if rest is not None:
                return spans[quarter, length] + rest
    return None
