"""What a sector report says about itself: its title, its method and how far to trust it."""

import pandas as pd

from ews.core.vocabulary import LAST_VALUE, PKD_GROUPINGS
from ews.findings.coverage import few_filings
from ews.findings.drift import drift_verdict, missing_variables
from ews.findings.industries import adjustment_explained
from ews.findings.terms import GROUPING_NAMES
from ews.findings.validation import track_record
from ews.findings.wording import Finding, base_rate, joined, of_companies
from ews.models.drift import LARGE, MODERATE
from ews.national.sentences import RULE
from ews.reports.country import how_to_get
from ews.reports.facts import SMALL_GROUP, Facts
from ews.scoring.levels import level_starts
from ews.scoring.stress import TAX_RATE


def subtitle(facts: Facts) -> str:
    """The line under a report's title: its day or quarter, its grouping, and when it was made."""
    say, grouping = facts.language, facts.scope.grouping
    parts = [
        say("Insolvency threat report"),
        say("as of {day}", day=facts.when) if facts.is_present else facts.when,
    ]
    if not facts.scope.has_all_industries:
        name = say(GROUPING_NAMES[grouping]).lower()
        parts.append(
            say("PKD {version} {grouping}", version=facts.settings.pkd_version, grouping=name)
            if grouping in PKD_GROUPINGS
            else name
        )
    parts.append(say("made on {day}", day=say.day(facts.made_on)))
    return " · ".join(parts)


def audience(facts: Facts) -> str:
    """The stamp that says whether a report is public or confidential."""
    if facts.public:
        return facts.language("Public version")
    return facts.language("Confidential")


def generated_warning(facts: Facts) -> str:
    """The warning that a report rests on generated companies; empty if it does not."""
    if not facts.generated:
        return ""
    return facts.language(
        "Generated data: this report rests on companies that do not exist, and says nothing "
        "about the economy."
    )


def staleness_warning(facts: Facts) -> str:
    """The warning that the last update was made before yesterday; empty if it is more recent."""
    if facts.days is None or (facts.made_on - facts.days[1]).days <= 1:
        return ""
    return facts.language("The last update is of {day}. Nothing later is in this report.", day=facts.when)


def filings_warning(facts: Facts) -> str:
    """The warning that few statements for the quarter are in; empty if enough are."""
    if facts.filings is None:
        return ""
    return few_filings(facts.quarter, facts.language, None if facts.public else facts.filings)


def no_figures(facts: Facts) -> Finding:
    """The finding on why a report has no figures: they are withheld, or nobody is monitored or scored."""
    say = facts.language
    if facts.public and facts.is_present:
        return Finding(
            say("The figures for this group are withheld."),
            say(
                "It is too small, one company dominates it, or subtracting other groups or a published "
                "quarter would reveal a company. Choose a broader group, or a quarter."
            ),
        )
    if facts.public:
        return Finding(
            say("The figures for this group are withheld."),
            say(
                "It is too small, one company dominates it, or its figures would reveal such a group "
                "by subtraction. Choose a broader group."
            ),
        )
    if facts.has_no_company:
        return Finding(say("No company is monitored in this group."), say("Only national figures follow."))
    return Finding(
        say("No company in this group could be scored."),
        say("Load their latest statements and run the quarter again."),
    )


def trust(facts: Facts) -> list[Finding]:
    """The notes on how far to trust a report's PDs and forecast."""
    say = facts.language
    rate = base_rate(facts.settings.base_rate or 0.01, say)
    return [
        Finding(
            say("Trust the order more than the size."),
            say(
                "PD assumes that {rate} of companies fail in a year; at twice that rate, every small PD "
                "would be nearly twice as high. Unless it was trained on signals, the model reads financial "
                "statements alone. It knows nothing of owners' support or orders, and does not suit banks "
                "and insurers.",
                rate=rate,
            ),
        ),
        _validation(facts),
        _drift(facts),
        *filter(None, [missing_variables(facts.missing, say)]),
        Finding(
            say("The band is not a worst case."),
            joined(
                say(
                    "It reflects past errors in forecasting the ratios, not the model's own error or a "
                    "new shock. It is for today's companies, as if all of them go on filing."
                ),
                _fallbacks(facts),
            ),
        ),
    ]


def _validation(facts: Facts) -> Finding:
    """The note on which companies the models learned from, and how well they did."""
    say = facts.language
    if pd.isna(facts.auc):
        return Finding(
            say("The model comes from other companies."),
            joined(
                say(
                    "It was fitted on public data, and this report does not measure its accuracy on the "
                    "monitored ones."
                ),
                track_record(facts.validation, say),
            ),
        )
    share, auc = say.percent(facts.auc, 0), say.number(facts.auc, 2)
    return Finding(
        say("The model was trained on the monitored companies."),
        say(
            "In its validation a failing company got a higher PD than a surviving one in {share} "
            "of pairs (AUC {auc}). The same data tuned it, which flatters that a little.",
            share=share,
            auc=auc,
        ),
    )


def _drift(facts: Facts) -> Finding:
    """The note on whether the monitored companies resemble those that the models learned from."""
    say = facts.language
    if pd.isna(facts.drift):
        return Finding(
            say("The model's fit is not checked."),
            say("Too few companies are monitored to compare them with those it learned from."),
        )
    psi, low, high = (say.number(value, 2) for value in (facts.drift, MODERATE, LARGE))
    return Finding(
        drift_verdict(facts.drift, say),
        say(
            "The population stability index is {psi}: under {low} is stable, and from {high} a large shift.",
            psi=psi,
            low=low,
            high=high,
        ),
    )


def _fallbacks(facts: Facts) -> str:
    """The sentence on how many companies' forecast is only their last value; empty if none's is."""
    say, scored = facts.language, facts.scored
    if scored is None or not (count := int((scored["forecast"] == LAST_VALUE).sum())):
        return ""
    companies = of_companies(count, say)
    return say(
        "For {companies} with too short a history, the forecast is the last value.", companies=companies
    )


def method(facts: Facts) -> list[Finding]:
    """The notes on how a report's figures were made, as far as they apply to it."""
    say = facts.language
    country = Finding(say("The country."), say(RULE) if facts.country else how_to_get(say))
    if facts.has_no_company:
        return [country]
    notes = [*_scores_and_levels(facts), *_groups_and_changes(facts)]
    if not facts.is_for_committee:
        notes.append(country)
    if facts.is_present:
        notes.insert(0, _present(facts))
    if facts.companies is not None and facts.companies["exposure"].sum():
        notes.append(_expected_loss(facts))
    if facts.stress:
        notes.append(_stress(facts))
    if facts.public:
        notes.append(_secrecy(facts))
    return notes


def _scores_and_levels(facts: Facts) -> list[Finding]:
    """The method's notes on what PD is, and where the levels start."""
    say, base = facts.language, facts.settings.base_rate or 0.01
    elevated, high, critical = map(say.percent, level_starts(facts.settings.thresholds, base).values())
    return [
        Finding(
            say("Score."),
            say(
                "PD is the probability of bankruptcy, restructuring or insolvent liquidation within four "
                "quarters of the quarter's end, allowing for the statement's age. It combines a "
                "Firth logistic regression on financial ratios with published formulas and "
                "machine-learning models (“{models}”). No statement for a later quarter is used.",
                models=facts.models,
            ),
        ),
        Finding(
            say("Levels."),
            say(
                "On a fresh statement, elevated starts at a PD of {elevated}, high at {high} and "
                "critical at {critical}; the level stays as the statement ages. A legal warning "
                "sign, or a collapse in assets or revenue, makes the level at least elevated. An "
                "open signal, such as arrears, sets a floor under it.",
                elevated=elevated,
                high=high,
                critical=critical,
            ),
        ),
    ]


def _groups_and_changes(facts: Facts) -> list[Finding]:
    """The method's notes on how groups are averaged, ranked, compared and forecast."""
    say = facts.language
    return [
        Finding(
            say("Groups."),
            say(
                "Means are unweighted, over companies with a score. Codes are those of PKD "
                "{pkd_version}; a company whose code is not deep enough for a table counts only in "
                "the total. A group of under {small_group} companies is marked as small (†).",
                pkd_version=facts.settings.pkd_version,
                small_group=SMALL_GROUP,
            ),
        ),
        Finding(
            say("Rankings."),
            joined(
                adjustment_explained(say),
                say("Its interval is for the industry's true mean. A group's danger is the sum of its PDs."),
            ),
        ),
        Finding(
            say("Changes."),
            say(
                "The change among the same companies compares those scored in the group both "
                "times, on statements of equal age. The rest comes from that age, and from "
                "companies that entered or left: new, reclassified, no longer filing or in "
                "proceedings. Changes are in percentage points (pp)."
            ),
        ),
        Finding(
            say("Forecast."),
            say(
                "Each company's ratios are forecast four quarters on with time-series models, varied "
                "by past errors and scored again. A group's forecast is the mean of those variants, "
                "so it usually lies above its companies' own central forecasts. The 80% band should "
                "hold the outcome four times in five."
            ),
        ),
    ]


def _present(facts: Facts) -> Finding:
    """The method's note on which two days a report of the present compares."""
    say = facts.language
    text = say(
        "Each company is assessed on all that was known on {day}, and compared with what was known on "
        "{since}, by the same models.",
        day=facts.when,
        since=facts.since,
    )
    return Finding(say("The present."), text)


def _expected_loss(facts: Facts) -> Finding:
    """The method's note on how expected loss is counted."""
    say = facts.language
    text = say(
        "Expected loss is exposure × PD × LGD. The LGD is {lgd} unless your files give one. PD is 100% "
        "in default, and at least that at which a level starts where a signal or an analyst set it.",
        lgd=say.percent(facts.settings.lgd, 0),
    )
    return Finding(say("Loss."), text)


def _stress(facts: Facts) -> Finding:
    """The method's note on how a scenario is applied."""
    say = facts.language
    fixed = say.percent(facts.stress.scenario.fixed_costs if facts.stress else None, 0)
    tax = say.percent(TAX_RATE, 0)
    return Finding(
        say("Scenario."),
        say(
            "Each company's last year is restated and scored by the same model. {fixed} of "
            "operating costs are fixed, and profits bear {tax} tax. Lost profit lowers equity "
            "and is covered by current liabilities; extra profit becomes cash. Extra debt "
            "replaces equity and bears interest. Companies do not react, and do not affect each "
            "other.",
            fixed=fixed,
            tax=tax,
        ),
    )


def _secrecy(facts: Facts) -> Finding:
    """The method's note on what a public report withholds."""
    say = facts.language
    return Finding(
        say("Confidentiality."),
        say(
            "No company is named. A group is left out if it has fewer than three companies, if "
            "one holds over three quarters of its assets, or if subtraction would reveal such a "
            "group, so rankings cover only the rest. Counts of one or two companies are withheld "
            "too, except that of bad news among all companies since a quarter. "
            "A dash marks a figure that is withheld or unknown."
        ),
    )
