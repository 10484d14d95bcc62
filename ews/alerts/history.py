"""A quarter's record of crossings against the quarter before. It is history, and is sent to nobody."""

import pandas as pd

from ews.alerts import facts
from ews.alerts.crossings import Crossings
from ews.alerts.groups import GroupCrossings
from ews.alerts.news import News, rows_in
from ews.alerts.watches import Watches
from ews.core.alert_rules import Cause
from ews.core.filing_calendar import DAY, Moment
from ews.core.frames import Scores
from ews.core.quarters import first_day, format_quarter
from ews.core.settings import RunSettings
from ews.core.vocabulary import LEVELS
from ews.scoring.bad_facts import BadFact, BadFacts


def history_of(
    scores: Scores,
    before: Scores,
    bad_facts: BadFacts,
    watches: dict[str, Watches],
    settings: RunSettings,
    moment: Moment,
) -> list[News]:
    """The alerts that make up a quarter's record.

    Both frames are indexed by company. `watches` are changed to this quarter's.
    """
    before, since, found = before.reindex(scores.index), first_day(moment.quarter) - DAY, []
    chosen = _may_have_crossed(scores, before, settings) | scores.index.isin([*watches, *bad_facts])
    for now, earlier in zip(rows_in(scores[chosen].reset_index()), rows_in(before[chosen]), strict=True):
        found += Crossings(now, earlier, watches[now.company_id], settings, moment, since=since).find()
        if now.company_id not in bad_facts:
            continue
        for fact in _worst_of_the_quarter(bad_facts[now.company_id], moment.quarter):
            found.append(facts.as_news(fact, now, earlier.level, moment.quarter, settings))
    causes = dict.fromkeys(scores.index[chosen], Cause.FACT)
    found += GroupCrossings(scores, before, watches, settings.alert_rules, moment, causes).find()
    return [news for news in found if news.rule not in settings.alert_rules.off]


def _may_have_crossed(scores: Scores, before: Scores, settings: RunSettings) -> pd.Series:
    """Which companies differ enough to need a closer look. Most stand where they stood."""
    compared = ["status", "level", "model_level", "level_ahead", "signs"]
    now, then = (frame[compared].astype("str").fillna("") for frame in (scores, before))
    # A quarter that was never run has no forecast. For a sound company, a low one is then no change.
    is_sound = (now[["level", "level_ahead"]] == LEVELS[0]).all(axis=1) & (now["signs"] == "")
    then.loc[is_sound & (then["level_ahead"] == ""), "level_ahead"] = LEVELS[0]
    has_jumped = scores["threat"] - before["threat"].astype(float) >= settings.alert_rules.threat_jump
    return (now != then).any(axis=1) | has_jumped | (scores["pd"].isna() != before["pd"].isna())


def _worst_of_the_quarter(own: list[BadFact], quarter: int) -> list[BadFact]:
    """A company's worst new signal and opening of proceedings in the quarter.

    The record has only one alert for each rule.
    """
    start = str(first_day(quarter))
    earlier = {fact.topic: facts.figures(fact) for fact in own if not fact.period and fact.known < start}
    new = sorted(facts.untold(own, earlier), key=lambda fact: (fact.rank, fact.amount))
    signals = [fact for fact in new if not fact.period and fact.known >= start]
    return signals[-1:] + [fact for fact in new if fact.period == format_quarter(quarter)][-1:]
