"""The findings of a sector report: a verdict, and the figures behind it."""

from collections.abc import Callable

import pandas as pd

from ews.aggregates.scope import Scope
from ews.core.language import phrase_within
from ews.core.quarters import parse_quarter
from ews.core.vocabulary import AT_RISK_LEVELS, LEVELS, Status
from ews.findings.change import forecast_verdict
from ews.findings.coverage import carried_scores, left_out_of_the_mean, proceedings_opened
from ews.findings.industries import adjusted_and_mean, doubt, interval, jobs_finding, main_company_finding
from ews.findings.signals import counts_by_kind, signals_open
from ews.findings.terms import STATUS_NAMES, ratio_name
from ews.findings.wording import (
    Finding,
    chance,
    in_companies,
    joined,
    left_out,
    of_companies,
    points,
    small_share,
)
from ews.reports.change_sentences import change_finding
from ews.reports.facts import SMALL_GROUP, Facts
from ews.reports.method import no_figures
from ews.reports.standing_sentences import defaults_finding, first_names, loss_finding, news_finding
from ews.reports.stress_sentences import stress_finding
from ews.scoring.proceedings import openings
from ews.scoring.signs import LEGAL_SIGNS
from ews.scoring.twins import once

# A mean PD that is within this part of the economy's is called similar.
SIMILAR = 0.1
_AFTER_IN = {
    "section": phrase_within("locative", "section"),
    "division": phrase_within("locative", "division"),
    "group": phrase_within("locative", "group"),
    "class": phrase_within("locative", "class"),
}


def findings(facts: Facts) -> list[Finding]:
    """All of a report's findings, bad news first.

    The present opens with its verdict, and a quarter with what has happened since.
    """
    standing: list[Callable[[Facts], Finding | None]] = [proceedings_finding, defaults_finding, _signals]
    if facts.is_present:
        makers = [change_finding, *standing, loss_finding]
    else:
        makers = [news_finding, *standing, change_finding, loss_finding]
    makers += [_position, _jobs] if facts.has_figures else [_jobs, no_figures]
    found = [make(facts) for make in makers]
    if facts.country and not (facts.is_for_committee and facts.scope.has_all_industries):
        found += facts.country.findings(facts.language)
    if facts.has_figures:
        found += [
            make(facts) for make in (_forecast, _main_company, _places, _causes, stress_finding, _coverage)
        ]
    return [finding for finding in found if finding]


def proceedings_finding(facts: Facts) -> Finding | None:
    """The finding that names a quarter's new proceedings. None for the present, or in public."""
    say, companies = facts.language, facts.companies
    if companies is None or facts.is_present:
        return None
    recent = companies["previous_level"].notna() | (
        openings(companies["proceedings"]) >= parse_quarter(facts.quarter)
    )
    rows = companies[recent & (companies["status"] == Status.IN_PROCEEDINGS)]
    if rows.empty:
        return None
    count, names, mean = len(once(rows)), first_names(rows["name"].tolist(), say), ""
    if facts.has_figures:
        mean = left_out_of_the_mean(count, int(facts.whole["companies"]), facts.whole["mean_pd"], say)
    return Finding(proceedings_opened(count, say), joined(f"{names}.", mean))


def _signals(facts: Facts) -> Finding | None:
    """The finding on the open signals by kind, and on the companies whose level they lift."""
    say, companies = facts.language, facts.companies
    if companies is None or (kinds := companies["signals"].dropna().astype("str")).empty:
        return None
    text = counts_by_kind(kinds.str.split().explode().value_counts(), facts.settings.signals, say)
    automatic = companies["automatic_level"].where(companies["override"].notna(), companies["level"])
    lifted = companies["signals"].notna() & automatic.notna() & (automatic != companies["model_level"])
    if names := companies.loc[lifted, "name"].tolist():
        text += " " + say(
            "They set a higher level than the statements do for: {names}.", names=first_names(names, say)
        )
    return Finding(signals_open(len(kinds), say), text)


def _position(facts: Facts) -> Finding:
    """The finding on the scope's mean PD, against that of all companies, and on what is at risk."""
    say, whole = facts.language, facts.whole
    companies, mean = of_companies(whole["companies"], say), chance(whole["mean_pd"], say)
    verdict = say("The mean chance of insolvency is {mean}.", mean=mean)
    text = say(
        "That is the probability of failing within a year (PD), over {companies} with a score.",
        companies=companies,
    )
    if pd.notna(facts.economy_pd):
        verdict, economy = _against_the_average(facts), chance(facts.economy_pd, say)
        text = say(
            "The mean probability of insolvency within a year (PD) is {mean}, against {economy} "
            "for all companies.",
            mean=mean,
            economy=economy,
        )
        if facts.portfolios:
            text = say(
                "The mean probability of insolvency within a year (PD) is {mean}, against {economy} "
                "for the whole portfolio.",
                mean=mean,
                economy=economy,
            )
        adjusted = say(
            "Adjusted for the number of companies, it is {adjusted} (80% interval: {interval}).",
            adjusted=chance(whole["adjusted_pd"], say),
            interval=interval(whole, say),
        )
        text = joined(text, adjusted)
    return Finding(verdict, joined(text, _at_risk(facts), _stakes(facts), left_out(facts.unconverted, say)))


def _against_the_average(facts: Facts) -> str:
    """The verdict on whether the scope's threat is above or below that of all companies.

    A difference is firm only if the adjusted PD's whole interval lies on that side.
    """
    say, whole, average = facts.language, facts.whole, facts.economy_pd
    if abs(whole["mean_pd"] / average - 1) < SIMILAR:
        return say("Threat is close to the average.")
    if whole["mean_pd"] > average:
        if whole["adjusted_pd_lower_80"] > average:
            return say("Threat is above the average.")
        return say("Threat is above the average, but on little evidence.")
    if whole["adjusted_pd_upper_80"] < average:
        return say("Threat is below the average.")
    return say("Threat is below the average, but on little evidence.")


def _at_risk(facts: Facts) -> str:
    """The sentence on how many companies are high or critical; empty if that is withheld."""
    say, whole = facts.language, facts.whole
    if pd.isna(whole["at_risk"]):
        return ""
    if not whole["at_risk"]:
        return say("No company with a score is at a high or critical level.")
    return say.plural(
        "{n} company ({share}) is at a high or critical level.",
        "{n} companies ({share}) are at a high or critical level.",
        whole["at_risk"],
        share=say.percent(whole["share_at_risk"]),
    )


def _stakes(facts: Facts) -> str:
    """The sentence on the shares of assets and exposure that the high and critical companies hold."""
    say, scored = facts.language, facts.scored
    if scored is None or not (risky := scored["level"].isin(AT_RISK_LEVELS)).any():
        return ""

    def share(amounts: pd.Series) -> str:
        return small_share(amounts[risky].sum() / amounts.sum(), say)

    shares = [
        f"{share(scored[column])} {name}"
        for column, name in (("total_assets", say("of the assets")), ("exposure", say("of the exposure")))
        if scored[column].sum() > 0
    ]
    holders = say("It holds") if risky.sum() == 1 else say("They hold")
    held = say(" and ").join(shares)
    return f"{holders} {held}." if shares else ""


def _forecast(facts: Facts) -> Finding | None:
    """The finding on the scope's mean PD a year ahead, if it has a forecast."""
    say, whole = facts.language, facts.whole
    if pd.isna(whole["expected_pd_ahead"]):
        return None
    low, high = whole["mean_pd_ahead_lower_80"], whole["mean_pd_ahead_upper_80"]
    expected, share = chance(whole["expected_pd_ahead"], say), say.percent(whole["expected_share_at_risk"])
    text = say(
        "A year ahead, the mean PD is expected at {expected} (80% band: {low} to {high}), "
        "with {share} of companies at a high or critical level.",
        expected=expected,
        low=chance(low, say),
        high=chance(high, say),
        share=share,
    )
    return forecast_verdict(whole["mean_pd"], low, high, text, say)


def _places(facts: Facts) -> Finding | None:
    """The finding on the industry with the highest adjusted PD, of those where no one company dominates."""
    say, grouping = facts.language, facts.telling_grouping
    if grouping is None:
        return None
    ranked = facts.ranked(grouping, "adjusted_pd")[0]
    shared = ranked[ranked["main_company"].isna() & _stands_out(ranked, facts)]
    if shared.empty:
        verdict = say("No ranked group stands out.")
        text = say(
            "None is clearly above the overall {mean}, unless through one company.",
            mean=chance(facts.whole["mean_pd"], say),
        )
        return Finding(verdict, joined(text, _weakened_most(facts)))
    worst = shared.iloc[0]
    place = f"{say(_AFTER_IN[grouping])} {worst['code']}"
    verdict = say("The threat is highest in {place}.", place=place)
    if facts.public:
        verdict = say("Of the groups shown, the threat is highest in {place}.", place=place)
    elif worst["code"] != ranked["code"].iloc[0]:
        verdict = say("Single companies aside, the threat is highest in {place}.", place=place)
    text = say("“{name}”: {figures}.", name=worst["name"], figures=adjusted_and_mean(worst, say))
    return Finding(verdict, joined(text, doubt(worst, facts.whole["mean_pd"], say), _weakened_most(facts)))


def _stands_out(groups: pd.DataFrame, facts: Facts) -> pd.Series:
    """Which groups lie above the whole scope in both mean and adjusted PD.

    So the wider industry alone cannot lift a group.
    """
    figures = ["mean_pd", "adjusted_pd"]
    return (groups[figures].round(4) > facts.whole[figures].astype(float).round(4)).all(axis=1)


def _main_company(facts: Facts) -> Finding | None:
    """The finding that one company has most of the danger of the scope, or of the first ranked group."""
    say, grouping = facts.language, facts.telling_grouping
    if pd.notna(facts.whole["main_company"]):
        return main_company_finding(facts.whole, facts.whole["main_company"], facts.title, say)
    if grouping is None:
        return None
    first = facts.ranked(grouping, "adjusted_pd")[0].iloc[0]
    if pd.isna(first["main_company"]):
        return None
    return main_company_finding(first, first["main_company"], facts.name(Scope(grouping, first["code"])), say)


def _weakened_most(facts: Facts) -> str:
    """The sentence on the group whose companies weakened most; empty if none did, or none compares."""
    say, grouping = facts.language, facts.movers_grouping
    movers, _ = facts.ranked(grouping, "like_for_like", "stayed")
    if facts.is_rescaled or len(movers) < 2 or round((first := movers.iloc[0])["like_for_like"], 4) <= 0:
        return ""
    small = say(", a small group") if first["companies"] < SMALL_GROUP else ""
    return say(
        " Companies weakened most in {place}, “{name}”: {rise}.",
        place=f"{say(_AFTER_IN[grouping])} {first['code']}",
        name=first["name"],
        rise=f"{points(first['like_for_like'], say)} ({say.companies(first['companies'])}{small})",
    ).lstrip()


def _jobs(facts: Facts) -> Finding | None:
    """The finding on the jobs at risk.

    A committee lends to companies, and is not told of staff counts that nobody gave.
    """
    if facts.jobs is None or (facts.is_for_committee and pd.isna(facts.jobs["jobs_at_risk"])):
        return None
    return jobs_finding(facts.jobs, facts.language)


def _causes(facts: Facts) -> Finding | None:
    """The finding on the commonest main driver among the companies above the low level."""
    say, scored = facts.language, facts.scored
    if scored is None:
        return None
    weak = scored[scored["level"] != LEVELS[0]]
    drivers = weak["main_driver"].value_counts().sort_index()
    if drivers.empty or drivers.max() < 2:
        return None
    ratio, count = ratio_name(drivers.idxmax(), say), say.number(drivers.max())
    companies = of_companies(len(weak), say)
    verdict = say("The commonest weak point is {ratio}.", ratio=ratio.lower())
    text = say(
        "It is the main driver for {count} of the {companies} above the low level.",
        count=count,
        companies=companies,
    )
    if legal := scored["signs"].fillna("").str.contains("|".join(LEGAL_SIGNS)).sum():
        some = in_companies(legal, say)
        text += say(" A legal warning sign, such as liabilities above assets, shows in {some}.", some=some)
    return Finding(verdict, text)


def _coverage(facts: Facts) -> Finding:
    """The finding on how many companies the figures leave out, or count on a carried score."""
    say, count = facts.language, facts.whole["companies"]
    small = say("The group is small, so one company can move every figure.") if count < SMALL_GROUP else ""
    if pd.isna(facts.unscored):
        verdict = say("The figures cover scored companies only.")
        text = say("The number of the others is withheld.")
    elif facts.unscored:
        total, missing = say.number(count + facts.unscored), say.number(facts.unscored)
        verdict = say("{missing} of {total} companies could not be scored.", missing=missing, total=total)
        reasons = ", ".join(f"{say(STATUS_NAMES[s])}: {say.number(n)}" for s, n in facts.reasons.items())
        reasons = f" ({reasons})" if reasons else ""
        text = say(
            "The figures leave them out{reasons}. Companies in trouble often file late or not at "
            "all, so the real threat may be higher.",
            reasons=reasons,
        )
    else:
        verdict, text = (say("Every monitored company has a score."), "")
    carried = carried_scores(sum(facts.carried.values()), say) if facts.carried else ""
    if facts.public and not facts.carried:
        carried = say("A company whose statement is late counts on its last score.")
    return Finding(verdict, joined(text, carried, small))
