"""Labels statements with the events that followed them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ews.core.arrays import Flags, Ints
from ews.core.filing_calendar import DAY, Calendar, Moment
from ews.core.frames import Events, Signals, Statements
from ews.core.legal_forms import legal_forms
from ews.core.quarters import last_day
from ews.core.vocabulary import Status
from ews.models.sample import HORIZON, Sample
from ews.ratios.cases import Cases
from ews.ratios.filings import Schedule
from ews.ratios.history import RatioHistory, ratio_history
from ews.ratios.panel import quarter_numbers
from ews.scoring.signals import Policy, flags_by_kind, floors, open_signals
from ews.scoring.signs import any_lifting, warning_signs
from ews.scoring.standing import ESSENTIAL_RATIOS, standing_at


def labelled_sample(
    statements: Statements, events: Events, facts: pd.DataFrame, events_until: int | None = None
) -> Sample:
    """`facts` is indexed by company, with `sector`, `pkd` and `legal_form`.

    Outcomes are known up to `events_until`, by default the last event: later silence is not survival.
    """
    periods, began = quarter_numbers(statements["period"]), quarter_numbers(events["period"])
    events_until = began.max(initial=0) if events_until is None else events_until
    history = ratio_history(
        statements, facts.index, range(periods.min(), periods.max() + 1), ESSENTIAL_RATIOS
    )
    scorable, in_proceedings = _standings(history, statements, events)

    rows, columns = facts.index.get_indexer(statements["company_id"]), periods - history.quarters.start
    following = _next_events(statements, periods, events.assign(began=began))
    reasons = {
        "The company was already in proceedings": in_proceedings[rows, columns],
        "The statement cannot be scored": ~scorable[rows, columns],
        "The outcome is not yet known": periods + HORIZON > events_until,
        "Published after the event": following["too_late"].to_numpy(),
    }
    reason = np.select(list(reasons.values()), range(len(reasons)), -1)
    kept = np.flatnonzero(reason < 0)
    kept = kept[np.lexsort((rows[kept], columns[kept]))]

    cases = Cases.of(history, rows[kept], columns[kept], facts["sector"])
    signs = warning_signs(history, cases, legal_forms(facts["legal_form"]), np.zeros(len(kept), dtype=bool))
    quarters_left = following["began"].to_numpy(dtype=float)[kept] - periods[kept]
    table = facts[["sector", "pkd", "legal_form"]].iloc[rows[kept]].rename_axis("company_id").reset_index()
    table = table.assign(
        quarter=periods[kept],
        failed=quarters_left <= HORIZON,
        quarters_left=quarters_left,
        weight=1.0,
        lifting_sign=any_lifting(signs),
        signs=np.sum(list(signs.values()), axis=0),
    )
    left_out = {text: int((reason == index).sum()) for index, text in enumerate(reasons)}
    return Sample(table, cases, history.items, left_out)


def _standings(history: RatioHistory, statements: Statements, events: Events) -> tuple[Flags, Flags]:
    """Where a run would score that quarter's own statement, and where it would find proceedings."""
    scorable, in_proceedings = np.zeros_like(history.filed), np.zeros_like(history.filed)
    calendar = Calendar()
    schedule = Schedule.of(statements, pd.Series(None, history.companies), history.quarters, calendar)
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
    """Those known by the last day of each statement's period, when its year of outcome begins."""
    flags = {kind: np.zeros(len(sample), dtype=bool) for kind in sorted(signals["signal"].unique())}
    floor = np.zeros(len(sample), np.int64)
    for quarter in np.unique(sample.quarter) if flags else ():
        rows, day = sample.quarter == quarter, last_day(int(quarter))
        found, companies = (
            open_signals(signals, policy, day, day),
            pd.Index(sample.table.loc[rows, "company_id"]),
        )
        floor[rows] = floors(found, companies)
        for kind, is_open in flags_by_kind(found, companies).items():
            flags[kind][rows] = is_open
    cases = replace(sample.cases, signals={kind: is_open for kind, is_open in flags.items() if is_open.any()})
    return replace(sample, table=sample.table.assign(floor=floor), cases=cases)
