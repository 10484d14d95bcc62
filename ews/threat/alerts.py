"""Finds the companies that crossed a level."""

import numpy as np
import pandas as pd

from ews.ratios.catalogue import RATIOS
from ews.vocabulary import LEGAL_SIGNS, LEVEL_RANKS, AlertRule


def level_crossings(scores: pd.DataFrame) -> pd.DataFrame:
    """A company with no level last quarter counts as a rise if it starts at high or critical."""
    now, before = scores["level"].map(LEVEL_RANKS), scores["previous_level"].map(LEVEL_RANKS)
    rose = (now > before) | (before.isna() & (now >= LEVEL_RANKS["high"]))
    crossed = scores.assign(rose=rose)[rose | (now < before)]
    return pd.DataFrame(
        {
            "company_id": crossed["company_id"],
            "rule": np.where(crossed["rose"], AlertRule.LEVEL_RISE, AlertRule.LEVEL_FALL),
            "from_level": crossed["previous_level"],
            "to_level": crossed["level"],
            "message": [_message(row) for row in crossed.to_dict("records")],
        }
    )


def _message(row: dict) -> str:
    if pd.isna(row["previous_level"]):
        move = f"Newly scored at {row['level']}"
    else:
        move = f"Level {'rose' if row['rose'] else 'fell'} from {row['previous_level']} to {row['level']}"
    message = f"{move} (chance of insolvency {row['pd']:.1%})."
    if row["rose"] and pd.notna(row["signs"]):
        message += "".join(f" {LEGAL_SIGNS[sign]}." for sign in row["signs"].split() if sign in LEGAL_SIGNS)
    if row["rose"] and pd.notna(row["main_driver"]):
        message += f" Main driver: {RATIOS[row['main_driver']].label.lower()}."
    return message
