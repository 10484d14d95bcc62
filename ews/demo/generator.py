"""Generated companies, statements and events in the format that `ews ingest` takes."""

from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd

from ews.core.errors import EwsError
from ews.core.items import FLOW_ITEMS
from ews.core.quarters import first_day, format_quarter, parse_quarter, quarter_of
from ews.core.vocabulary import GENERATED_PREFIX
from ews.demo.industries import INDUSTRIES
from ews.demo.national import national_figures
from ews.demo.simulation import DOWNTURN_QUARTERS_BEFORE_END, Accounts, simulate

QUARTERS = 28
NAMES = (
    "Alder",
    "Birch",
    "Cedar",
    "Elm",
    "Hazel",
    "Larch",
    "Linden",
    "Maple",
    "Oak",
    "Pine",
    "Rowan",
    "Willow",
)
FILING_INTERVALS = {1: 0.88, 2: 0.08, 4: 0.04}
LATE_SHARE = 0.03
DEMO_INTERVALS = {1: 0.6, 2: 0.05, 4: 0.35}
NEWCOMER_SHARE = 0.08
EXPOSURE_SHARES = (0.02, 0.3)  # of the company's liabilities
NIP_WEIGHTS = (6, 5, 7, 2, 3, 4, 5, 6, 7)


def generate(
    count: int, seed: int, last_quarter: str, demo_day: date | None = None
) -> dict[str, pd.DataFrame]:
    """The companies, statements and events of `count` invented companies, by kind of table.

    With a `demo_day` there is a deepening downturn, many annual filers, late ones and a fresh bankruptcy.
    """
    random = np.random.default_rng(seed)
    end = parse_quarter(last_quarter)
    quarters = range(end + 1 - QUARTERS, end + 1)
    periods = np.array([format_quarter(quarter) for quarter in quarters])
    industry = INDUSTRIES.sample(count, replace=True, weights="frequency", random_state=random).reset_index()
    accounts = simulate(industry, quarters, random, -1 if demo_day else DOWNTURN_QUARTERS_BEFORE_END)

    numbers = pd.Series(np.arange(1, count + 1)).astype(str)
    ids = GENERATED_PREFIX + numbers.str.zfill(5)
    companies = pd.DataFrame(
        {
            "company_id": ids,
            "name": random.choice(NAMES, count)
            + (" " + industry["trade_name"] + " " + numbers + " (generated)"),
            "pkd": industry["pkd"],
            "pkd_version": 2007,
            "legal_form": random.choice(["sp. z o.o.", "SA"], count, p=[0.85, 0.15]),
            "employees": np.ceil(accounts.items["revenue"][:, :4].sum(axis=1) / 600).astype(int),
            "portfolio": np.resize(["North", "South", "West"], count),
        }
    )
    failed = accounts.failure < QUARTERS
    events = pd.DataFrame(
        {
            "company_id": ids[failed],
            "period": periods[accounts.failure[failed].astype(int)],
            "kind": random.choice(["bankruptcy", "restructuring"], failed.sum()),
        }
    )
    statements = _statements(accounts, ids, quarters, periods, random, bool(demo_day))
    if demo_day and not failed.all():
        events = pd.concat([events, _fresh_bankruptcy(accounts, ids, demo_day)])
    lent = accounts.items["total_liabilities"][:, -1] * random.uniform(*EXPOSURE_SHARES, count)
    companies = companies.assign(**_register_numbers(count), exposure=lent.round().astype(np.int64))
    return {"companies": companies, "statements": statements, "events": events}


def _fresh_bankruptcy(accounts: Accounts, ids: pd.Series, today: date) -> pd.DataFrame:
    """The event of the weakest company that still stands going bankrupt, within the last two days."""
    equity_share = (accounts.items["equity"] / accounts.items["total_assets"])[:, -1]
    weakest = np.where(accounts.failure < QUARTERS, np.inf, equity_share).argmin()
    day = max(today - timedelta(days=2), first_day(quarter_of(today)))
    period = format_quarter(quarter_of(day))
    return pd.DataFrame([{"company_id": ids[weakest], "period": period, "kind": "bankruptcy", "date": day}])


def _register_numbers(count: int) -> dict[str, pd.Series]:
    """Each company's NIP and KRS: well formed, but from ranges that no real company has.

    Those are tax office 000, and KRS from 99.
    """
    stems = np.arange(1, 2 * count + 10)
    check = (stems[:, None] // 10 ** np.arange(8, -1, -1) % 10) @ NIP_WEIGHTS % 11
    return {
        "nip": pd.Series((stems * 10 + check)[check < 10][:count]).astype(str).str.zfill(10),
        "krs": pd.Series(9_900_000_001 + np.arange(count)).astype(str),
    }


def _statements(
    accounts: Accounts,
    ids: pd.Series,
    quarters: range,
    periods: np.ndarray,
    random: np.random.Generator,
    demo: bool,
) -> pd.DataFrame:
    """The statements that the companies file, each at its own interval, until it fails or falls behind."""
    count, time = len(ids), np.arange(QUARTERS)
    shares = DEMO_INTERVALS if demo else FILING_INTERVALS
    interval = random.choice(list(shares), count, p=list(shares.values()))
    first = np.where(random.random(count) < NEWCOMER_SHARE, random.integers(0, QUARTERS - 4, count), 0)
    delay = np.where(random.random(count) < LATE_SHARE, random.integers(1, 4, count), 0)
    if demo:
        delay = np.where((delay > 0) & (interval == 4), 6, delay)  # fewer quarters would miss no statement
    last = np.minimum(QUARTERS - 1 - delay, accounts.failure - 1)
    due = (np.array(quarters) + 1) % interval[:, None] == 0
    rows, columns = np.nonzero(due & (time >= (first + interval - 1)[:, None]) & (time <= last[:, None]))

    table = {"company_id": ids.to_numpy()[rows], "period": periods[columns], "months": 3 * interval[rows]}
    for item, values in accounts.items.items():
        if item in FLOW_ITEMS:
            total = np.pad(values, ((0, 0), (1, 0))).cumsum(axis=1)
            reported = total[rows, columns + 1] - total[rows, columns + 1 - interval[rows]]
        else:
            reported = values[rows, columns]
        table[item] = reported.round().astype(np.int64)
    return pd.DataFrame(table)


def write_generated(
    folder: Path, count: int, seed: int, last_quarter: str, demo_day: date | None = None
) -> list[Path]:
    """Writes generated tables to a folder as CSV, and gives their paths.

    Only the demo gets national figures too. Elsewhere, they could be loaded beside real ones.
    """
    kinds = generate(count, seed, last_quarter, demo_day)
    if demo_day:
        kinds["national"] = national_figures(seed, last_quarter)
    tables = {folder / f"generated_{kind}.csv": table for kind, table in kinds.items()}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, table in tables.items():
            table.to_csv(path, index=False)
    except OSError as error:
        raise EwsError(f"Cannot write to {folder}: {error.strerror}.") from None
    return list(tables)
