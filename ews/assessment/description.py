"""Adds to scores what is known of their companies."""

import pandas as pd

from ews.aggregates.industries import classify, split_notes
from ews.core.currencies import factors
from ews.core.frames import Companies, Scores
from ews.core.settings import RunSettings
from ews.core.vocabulary import Caveat
from ews.scoring.levels import DECIMALS
from ews.scoring.losses import with_expected_loss

FACTS = ["name", "nip", "krs", "employees", "exposure", "portfolio", "lgd"]


def described(scores: Scores, companies: Companies, settings: RunSettings) -> Scores:
    """The scores already have their `warnings`."""
    assert settings.pkd_version, "settled before anything is scored"
    doubted = scores["warnings"].notna() & scores["risk"].notna() & (scores["caveat"] != Caveat.HELD)
    scores = scores.join(companies[FACTS]).join(classify(companies, settings.pkd_version))
    return with_expected_loss(_converted(scores, companies, settings), settings.lgd).assign(
        caveat=scores["caveat"].astype("str").mask(doubted, str(Caveat.DOUBTED)),
        **split_notes(companies, settings.pkd_version),
    )


def _converted(scores: Scores, companies: Companies, settings: RunSettings) -> Scores:
    """Amounts in the currency of totals. One that has no rate is unknown, so no total takes it in."""
    changed, lacking = {"currency": companies["currency"]}, pd.Series(None, scores.index, dtype="str")
    for column, amounts in (("currency", ["total_assets", "revenue"]), ("exposure_currency", ["exposure"])):
        rates = factors(companies[column], settings.currency, settings.rates).reindex(scores.index)
        for name in scores.columns.intersection(amounts):
            changed[name] = (scores[name].astype(float) * rates).round(DECIMALS)
            lacking = lacking.fillna(companies[column].where(rates.isna() & scores[name].notna()))
    return scores.assign(**changed, unconverted=lacking)
