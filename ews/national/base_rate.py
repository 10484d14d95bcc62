"""What the level of PD rests on: its base rate, beside Poland's rates and the user's own failures."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import expit

from ews.core.arrays import Floats
from ews.core.language import Language, phrase
from ews.core.quarters import format_quarter, parse_quarter
from ews.core.signals import KRS
from ews.findings.wording import Finding, joined
from ews.models.hazards import YEAR
from ews.models.record import Band
from ews.national import sentences
from ews.national.industries import ECONOMY
from ews.national.picture import Picture
from ews.scoring.levels import default_probability

FEWEST_TO_RAISE, FEWEST_TO_LOWER = 3, 10
MOST_YEARS, SILENT_QUARTERS = 3, 8
_COUNTED = {
    "bankruptcies": phrase("Bankruptcies in the year to {quarter} ({source}): {count}."),
    "restructurings": phrase("Restructurings in the year to {quarter} ({source}): {count}."),
}
POLAND = phrase(
    "In Poland in 2023, bankruptcies (GUS) and restructurings (COIG) came to about 1.2% of registered "
    "joint-stock companies and 0.2% of limited ones. The register counts dormant shells, so 0.2% is a floor "
    "for trading firms."
)


@dataclass(frozen=True)
class Failures:
    """How many of the user's companies failed in some years, and how long all were at risk."""

    first: str  # the quarters over which they are counted
    last: str
    count: int
    quarters: int  # that companies lived through in that time, summed
    # KRS alone misses most restructurings, and a year with no failure may be one with no record.
    seem_complete: bool


def count_failures(events: pd.DataFrame, filing: pd.DataFrame, until: str) -> Failures | None:
    """Counts the failures in the last years that the `events` cover. None if none follows a statement.

    `filing` has each company's first and last statement. A company counts from its first statement until it
    fails, or has long been silent.
    """
    now = parse_quarter(until)
    began, fell_silent = filing["first"].map(parse_quarter), filing["last"].map(parse_quarter)
    failed_in = events.groupby("company_id")["period"].min().map(parse_quarter).reindex(filing.index)
    # Failing companies often skip their last statements.
    counted_until = (fell_silent + MOST_YEARS * YEAR).clip(upper=now)
    failures = failed_in[(failed_in > began) & (failed_in <= counted_until)]
    if failures.empty:
        return None
    start, last = _years_covered(failures, int(began.min()), now)

    left_uncounted = np.fmin(failed_in, fell_silent + SILENT_QUARTERS)
    ended = failures.reindex(filing.index).fillna(left_uncounted)
    at_risk = (ended.clip(upper=last) - began.clip(lower=start)).clip(lower=0)
    failures = failures[failures > start]
    return Failures(
        first=format_quarter(start + 1),
        last=format_quarter(last),
        count=len(failures),
        quarters=int(at_risk.sum()),
        seem_complete=_seem_complete(failures, events, last),
    )


def _years_covered(failures: pd.Series, first_statement: int, now: int) -> tuple[int, int]:
    """The time to count in, from the quarters of the `failures`: the quarter before it, and its last.

    It is up to MOST_YEARS, and ends with the latest failure, since later ones may not be loaded yet. But it
    lasts a year from the first statement, if that much has passed.
    """
    last = max(int(failures.max()), min(first_statement + YEAR, now))
    years = min((last - int(failures.min())) // YEAR + 1, MOST_YEARS)
    return max(last - years * YEAR, first_statement), last


def _seem_complete(failures: pd.Series, events: pd.DataFrame, last: int) -> bool:
    """Whether sources other than KRS gave enough of the `failures`, and some in each year up to `last`."""
    told = failures[failures.index.isin(events.loc[events["source"] != KRS, "company_id"])]
    years_back = (last - told) // YEAR
    return len(told) >= FEWEST_TO_LOWER and years_back.nunique() == MOST_YEARS


def poland(picture: Picture, say: Language) -> list[str]:
    """Paragraphs on Poland's rates of insolvency: the published ones, and those of the loaded figures."""
    lines = [say(POLAND)]
    for measure, template in _COUNTED.items():
        count = picture.counts.nearest(ECONOMY, measure)
        if count is None or count.rate is None:
            continue
        values = {
            "quarter": say.quarter(count.until),
            "source": sentences.source(count.source, say),
            "count": say.number(count.count),
        }
        told = [
            say(template, **values),
            say("That is {rate} of active firms of every size.", rate=say.percent(count.rate, 3)),
        ]
        if count.ceiling is not None:
            ceiling = say.percent(count.ceiling, 2)
            told.append(say("Of those with ten or more staff, it is at most {rate}.", rate=ceiling))
        lines.append(joined(*told))
    return lines


def rate_that_fits(risk: Floats, observed: float) -> float:
    """The base rate at which these companies' mean PD is the observed rate, to two digits."""
    log_odds = brentq(lambda each: default_probability(risk, expit(each)).mean() - observed, -30, 30)
    return min(float(f"{expit(log_odds):.2g}"), 0.99)


def check(base_rate: float, risk: Floats, failures: Failures | None, say: Language) -> Finding:
    """The finding on whether the user's own failures bear the base rate out.

    It sets their rate's 95% interval against the mean PD of the companies with that `risk`. Its tone is
    "worse" only if PD is too low. A lack of events never speaks for a lower rate.
    """
    rate = say.percent(base_rate, 2)
    if failures is None or not len(risk):
        text = say("It is not checked: that takes scored companies, and failures that follow a statement.")
        return Finding(say("PD rests on a base rate of {rate} a year.", rate=rate), text)
    risk = np.clip(risk, 1e-9, 1 - 1e-9)
    expected = float(default_probability(risk, base_rate).mean())
    band = Band(statements=failures.quarters, failures=failures.count, mean_pd=expected)
    observed, low, high = (1 - (1 - quarterly) ** YEAR for quarterly in (band.rate, *band.interval))
    seen = say(
        "From {first} to {last}, {rate} of your companies failed a year ({count} in {years} "
        "company-years; 95% range {low} to {high}). The mean PD of those now scored is {expected}.",
        first=say.quarter(failures.first),
        last=say.quarter(failures.last),
        rate=say.percent(observed, 2),
        count=say.number(failures.count),
        years=say.number(failures.quarters / YEAR),
        low=say.percent(low, 2),
        high=say.percent(high, 2),
        expected=say.percent(expected, 2),
    )
    own = np.format_float_positional(rate_that_fits(risk, min(observed, 0.99)))
    if expected < low and failures.count >= FEWEST_TO_RAISE:
        advice = say(
            "Unless companies were loaded because they had failed, set EWS_BASE_RATE={own}.", own=own
        )
        verdict = say("Your events say that the base rate of {rate} is too low.", rate=rate)
        return Finding(verdict, joined(seen, advice), "worse")
    if expected > high and failures.seem_complete:
        advice = say("Only if every failure of those years is loaded, set EWS_BASE_RATE={own}.", own=own)
        verdict = say("Your events say that the base rate of {rate} may be too high.", rate=rate)
        return Finding(verdict, joined(seen, advice))
    if expected > high:
        seen = joined(seen, say("Missing events would look the same, so no lower rate is suggested."))
    elif expected < low:
        seen = joined(seen, say("That is more than expected, but too few to set a rate by."))
    return Finding(say("Your events do not show that the base rate of {rate} is wrong.", rate=rate), seen)
