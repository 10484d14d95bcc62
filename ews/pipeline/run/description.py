"""Adds to scores what is known of their companies. Runs and `ews assess` both come through here."""

from ews.aggregates.industries import classify, split_notes
from ews.core.frames import Companies, Scores
from ews.core.settings import RunSettings
from ews.core.vocabulary import Caveat
from ews.scoring.losses import with_expected_loss

FACTS = ["name", "nip", "krs", "employees", "exposure", "portfolio", "lgd"]


def described(scores: Scores, companies: Companies, settings: RunSettings) -> Scores:
    """The scores already have their `warnings`."""
    assert settings.pkd_version, "settled before anything is scored"
    doubted = scores["warnings"].notna() & scores["risk"].notna()
    scores = scores.join(companies[FACTS]).join(classify(companies, settings.pkd_version))
    return with_expected_loss(scores, settings.lgd).assign(
        caveat=scores["caveat"].astype("str").mask(doubted, str(Caveat.DOUBTED)),
        pkd_note=split_notes(companies, settings.pkd_version),
    )
