"""Annual filers whose failures follow known ratios. For testing procedures, never for quoting accuracy."""

import numpy as np
import pandas as pd
from scipy.special import expit

YEARS = range(2008, 2020)


def economy(companies=900, seed=0):
    """Companies, statements and events. Producers fail from debt, traders from losses, others seldom."""
    random = np.random.default_rng(seed)
    ids = np.array([f"c{number:04}" for number in range(companies)])
    sector = np.resize(["production", "trade", "production", "trade", "services"], companies)
    alive, (debt, loss) = np.ones(companies, dtype=bool), random.normal(size=(2, companies))
    assets, statements, events = np.exp(random.normal(8, 1, companies)), [], []
    for year in YEARS:
        debt, loss = 0.7 * np.array([debt, loss]) + 0.7 * random.normal(size=(2, companies))
        liabilities, profit = assets * 1.1 * expit(debt), assets * (0.04 - 0.05 * loss)
        figures = {
            "total_assets": assets,
            "total_liabilities": liabilities,
            "current_assets": assets * random.uniform(0.3, 0.8, companies),
            "current_liabilities": liabilities * random.uniform(0.3, 0.8, companies),
            "revenue": assets * random.uniform(0.5, 2, companies),
            "operating_profit": profit + assets * random.normal(0.02, 0.04, companies),
            "net_profit": profit,
            "depreciation": assets * 0.03,
        }
        statements.append(
            pd.DataFrame({"company_id": ids, "period": f"{year}Q4", "months": 12, **figures})[alive]
        )
        odds = np.select([sector == "production", sector == "trade"], [2.5 * debt, 2.5 * loss], -2) - 5.5
        fails = alive & (random.random(companies) < expit(odds))
        events.append(
            pd.DataFrame({"company_id": ids[fails], "period": f"{year + 1}Q4", "kind": "bankruptcy"})
        )
        alive &= ~fails
    return (
        pd.DataFrame({"company_id": ids, "name": ids, "sector": sector}),
        pd.concat(statements),
        pd.concat(events),
    )
