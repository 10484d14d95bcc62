"""Expected loss."""

import pandas as pd

from ews.core.frames import Scores
from ews.core.vocabulary import Status


def with_expected_loss(scores: Scores, usual_lgd: float) -> Scores:
    """Exposure x PD x LGD. A company in proceedings has failed already, and any other with no PD has none."""
    lgd = scores["lgd"].astype(float).fillna(usual_lgd).where(scores["exposure"].notna())
    chance: pd.Series = scores["pd"].astype(float).mask(scores["status"] == Status.IN_PROCEEDINGS, 1)
    return scores.assign(lgd=lgd, expected_loss=(scores["exposure"] * chance * lgd).round(6))
