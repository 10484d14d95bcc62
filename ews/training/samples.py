"""Labels statements with the events that followed them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ews.core.arrays import Days, Flags, Ints
from ews.core.filing_calendar import DAY, Calendar, Moment
from ews.core.frames import Events, Signals, Statements
from ews.core.legal_forms import legal_forms
from ews.core.quarters import last_day
from ews.core.vocabulary import DEFAULT_ON, Status
from ews.models.sample import HORIZON, Sample
from ews.ratios.cases import Cases
from ews.ratios.filings import Schedule, as_days
from ews.ratios.history import RatioHistory, ratio_history
from ews.ratios.panel import quarter_numbers
from ews.scoring.applicability import is_outside
from ews.scoring.defaults import is_failure
from ews.scoring.signals import Policy, flags_by_kind, floors, open_signals
from ews.scoring.signs import any_lifting, warning_signs
from ews.scoring.standing import ESSENTIAL_RATIOS, LONGEST_DELAY, standing_at

# A company that fails later than this after its last statement had vanished first.
LONGEST_SILENCE = 12
# Outcomes count as known after the wait that this share of failures stayed within.
SHARE_AWAITED = 0.9
LEARNED = "Learned from"


def labelled_sample(
    statements: Statements,
    events: Events,
    facts: pd.DataFrame,
    events_until: int | None = None,
    default_on: Sequence[str] = DEFAULT_ON,
) -> Sample:
    """The statements that can be learned from, each labelled with whether a failure followed.

    `facts` is indexed by company, with `sector`, `pkd` and `legal_form`.

    Outcomes are known up to `events_until`, by default the last event: later silence is not survival. Only
    the events that count as a default are failures.
    """
    periods, began = quarter_numbers(statements["period"]), quarter_numbers(events["period"])
    events_until = began.max(initial=0) if events_until is None else events_until
    history = ratio_history(
        statements, facts.index, range(periods.min(), periods.max() + 1), ESSENTIAL_RATIOS
    )
    schedule = Schedule.of(statements, pd.Series(None, facts.index), history.quarters, Calendar())
    scorable, in_proceedings = _standings(history, schedule, events)

    rows, columns = facts.index.get_indexer(statements["company_id"]), periods - history.quarters.start
    events = events.assign(began=began, is_failure=is_failure(events, statements, default_on))
    following = _next_events(statements, periods, events[(began <= events_until) & events["is_failure"]])
    reasons = {
        "The company was already in proceedings": in_proceedings[rows, columns],
        "A bank or an insurer": is_outside(facts["pkd"])[rows],
        "The statement cannot be scored": ~scorable[rows, columns],
        "Published after the event": following["too_late"].to_numpy(),
    }
    kept, left_out = _sift(reasons)
    kept = kept[np.lexsort((rows[kept], columns[kept]))]
    rows, columns, periods = rows[kept], columns[kept], periods[kept]

    cases = Cases.of(history, rows, columns, facts["sector"])
    signs = warning_signs(history, cases, legal_forms(facts["legal_form"]), np.zeros(len(kept), dtype=bool))
    published, due = as_days(statements["published"])[kept], schedule.due(rows, columns, periods)
    table = facts[["sector", "pkd", "legal_form"]].iloc[rows].rename_axis("company_id").reset_index()
    table = table.assign(
        quarter=periods,
        weight=1.0,
        lifting_sign=any_lifting(signs),
        signs=np.sum(list(signs.values()), axis=0),
        quarters_left=following["began"].to_numpy(dtype=float)[kept] - periods,
        followed=events_until - periods,
        awaited=_quarters_of(schedule.due(rows, columns, schedule.next_period[rows, columns])) - periods - 1,
        known=np.maximum(_quarters_of(np.where(np.isnat(published), due, published)) - periods, 0),
    )
    table, horizon = _with_fates(table, history.interval[rows, columns], history.quarters[-1])
    whole = Sample(table, cases, history.items, left_out, horizon)
    return _with_known_outcomes(whole, events, facts, events_until)


def _with_known_outcomes(whole: Sample, events: Events, facts: pd.DataFrame, events_until: int) -> Sample:
    """The statements whose outcome is known, with an account of the others and of each event's use."""
    known = (whole.table["followed"] >= whole.horizon).to_numpy()
    censored = known & (whole.table["last_seen"] < HORIZON).to_numpy()
    left_out = {
        **whole.left_out,
        "The outcome is not yet known": int((~known).sum()),
        "The company vanished within the year, with no event": int(censored.sum()),
    }
    whole = replace(whole, left_out=left_out)
    uses = _event_uses(events, whole.table, known, facts, events_until)
    return replace(whole.take(known & ~censored), censored=whole.take(censored), event_uses=uses)


def _sift(reasons: dict[str, Flags]) -> tuple[Ints, dict[str, int]]:
    """The positions that no reason leaves out, and for each reason how many it is the first to."""
    first = np.select(list(reasons.values()), range(len(reasons)), -1)
    counts = {text: int((first == index).sum()) for index, text in enumerate(reasons)}
    return np.flatnonzero(first < 0), counts


def _quarters_of(days: Days) -> Ints:
    """The number of the quarter that each day falls in."""
    return days.astype("datetime64[M]").astype(np.int64) // 3 + 4 * 1970


def _with_fates(table: pd.DataFrame, interval: Ints, last_period: int) -> tuple[pd.DataFrame, int]:
    """The table with whether each statement's company failed or vanished, and the sample's horizon.

    The rows are in order of quarter. Failing companies often skip their last statement. The one before it is
    then the last warning there was.
    """
    quarter, wait = table["quarter"], table["quarters_left"]
    spells = [table["company_id"], (quarter + wait).fillna(-1)]
    last = quarter.groupby(spells).transform("max")
    step = pd.Series(interval).groupby(spells).transform("last")
    silence = quarter + wait - last
    wait = wait.where(silence <= LONGEST_SILENCE)
    skipped = last + step <= last_period
    onset = wait.mask(skipped, np.minimum(wait, last + HORIZON - quarter))
    vanished = wait.isna() & (last + step + LONGEST_DELAY <= last_period)
    waits = wait[(quarter == last) & (onset <= HORIZON)]
    horizon = int(np.quantile(waits, SHARE_AWAITED, method="higher")) if len(waits) else HORIZON
    # The first of the later statements to become known replaces this one.
    known_at = (quarter + table["known"])[::-1].groupby(table["company_id"][::-1]).cummin()[::-1]
    replaced = known_at.groupby(table["company_id"]).shift(-1) - quarter
    return table.assign(
        quarters_left=wait,
        onset=onset,
        failed=onset <= HORIZON,
        last_seen=(last - quarter).where(vanished),
        replaced=np.fmin(replaced, table["awaited"] + 1 + LONGEST_DELAY).astype(int),
    ), max(horizon, HORIZON)


def _event_uses(
    events: Events, table: pd.DataFrame, known: Flags, facts: pd.DataFrame, events_until: int
) -> pd.DataFrame:
    """Each event's period and `use`: that it was learned from, or why it was not."""
    began = events["began"].astype(float).where(events["is_failure"], -1)
    keys = pd.MultiIndex.from_arrays([events["company_id"].astype(str), began])
    fates = pd.MultiIndex.from_arrays([table["company_id"], table["quarter"] + table["quarters_left"]])
    failed = table["failed"].to_numpy()
    first_statement = events["company_id"].map(table.groupby("company_id")["quarter"].min())
    first_event = events.groupby("company_id")["began"].transform("min")
    uses = {
        "No default, such as a solvent liquidation": ~events["is_failure"],
        "After the last quarter whose events count": events["began"] > events_until,
        "Part of earlier proceedings": keys.duplicated(),
        LEARNED: keys.isin(fates[failed & known]),
        "Its statement's year is not yet known for all companies": keys.isin(fates),
        "Of a bank or an insurer": is_outside(events["company_id"].map(facts["pkd"])),
        "No usable statement came before it": ~(first_statement < events["began"]),
        "With no usable statement since an earlier event": events["began"] > first_event,
    }
    use = np.select(list(uses.values()), list(uses), "Over three years after the last usable statement")
    return events[["period"]].assign(use=use)


def _standings(history: RatioHistory, schedule: Schedule, events: Events) -> tuple[Flags, Flags]:
    """Where a run would score that quarter's own statement, and where it would find proceedings."""
    scorable, in_proceedings = np.zeros_like(history.filed), np.zeros_like(history.filed)
    calendar = schedule.calendar
    for column in np.flatnonzero(history.filed.any(axis=0)):
        moment = Moment.of_quarter(quarter := history.quarters[column], calendar.deadline(quarter) + DAY)
        standing = standing_at(moment, history, schedule, events, history.filed[:, column])
        scorable[standing.rows[standing.columns == column], column] = True
        in_proceedings[:, column] = standing.status == Status.IN_PROCEEDINGS
    return scorable, in_proceedings


def _next_events(statements: Statements, periods: Ints, events: Events) -> pd.DataFrame:
    """For each statement, when the company's next event `began`, and if the statement came `too_late`."""
    # An event known only by its quarter may have come on the first day.
    first_day = pd.to_datetime([f"{began // 4}-{began % 4 * 3 + 1:02}-01" for began in events["began"]])
    day = pd.to_datetime(events["date"]).fillna(pd.Series(first_day, events.index))
    left = pd.DataFrame({"company_id": statements["company_id"].astype(str).array, "quarter": periods})
    right = events[["company_id", "began"]].astype({"company_id": str}).assign(day=day)
    left = left.sort_values("quarter")
    found = pd.merge_asof(
        left,
        right.sort_values(["began", "day"]),
        left_on="quarter",
        right_on="began",
        by="company_id",
        direction="forward",
        allow_exact_matches=False,
    )
    found = found.set_axis(left.index).sort_index()
    return found.assign(
        too_late=pd.to_datetime(statements["published"]).to_numpy() >= found["day"].to_numpy()
    )


def with_open_signals(sample: Sample, signals: Signals, policy: Policy) -> Sample:
    """The sample with the signals that were open at each statement, and their `floor`.

    Those count that were known by the last day of its period, when its year of outcome begins.
    """
    flags = {kind: np.zeros(len(sample), dtype=bool) for kind in sorted(signals["signal"].unique())}
    floor = np.zeros(len(sample), np.int64)
    quarters = np.unique(sample.quarter).tolist() if flags else []
    for quarter in quarters:
        rows, day = sample.quarter == quarter, last_day(int(quarter))
        found = open_signals(signals, policy, day, day)
        companies = pd.Index(sample.table.loc[rows, "company_id"])
        floor[rows] = floors(found, companies)
        for kind, is_open in flags_by_kind(found, companies).items():
            flags[kind][rows] = is_open
    cases = replace(sample.cases, signals={kind: is_open for kind, is_open in flags.items() if is_open.any()})
    return replace(sample, table=sample.table.assign(floor=floor), cases=cases)
