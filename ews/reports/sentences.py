"""The findings of a sector report: a verdict, and the figures behind it."""

import pandas as pd

from ews.core.quarters import parse_quarter
from ews.core.terms import STATUS_NAMES, ratio_name
from ews.core.vocabulary import AT_RISK_LEVELS, LEGAL_SIGNS, LEVELS, Status
from ews.findings.coverage import carried_scores, left_out_of_the_mean, proceedings_opened
from ews.findings.wording import Finding, chance, in_companies, joined, of_firms, points
from ews.reports.change_sentences import change_finding
from ews.reports.facts import SMALL_GROUP, Facts
from ews.reports.method import no_figures
from ews.reports.stress_sentences import stress_finding
from ews.scoring.proceedings import openings

# A mean PD that is within this part of the economy's is called similar.
SIMILAR = 0.1
MOST_NAMED = 10
_IN_POLISH = {"section": "sekcji", "division": "dziale", "group": "grupie", "class": "klasie"}


def findings(facts: Facts) -> list[Finding]:
    if not facts.has_figures:
        return list(filter(None, (proceedings_finding(facts), no_figures(facts))))
    makers = (
        proceedings_finding,
        _position,
        change_finding,
        _forecast,
        _places,
        _causes,
        stress_finding,
        _coverage,
    )
    return [finding for make in makers if (finding := make(facts))]


def proceedings_finding(facts: Facts) -> Finding | None:
    say, companies = facts.language, facts.companies
    if companies is None:
        return None
    recent = companies["previous_level"].notna() | (
        openings(companies["proceedings"]) >= parse_quarter(facts.quarter)
    )
    names = companies.loc[recent & (companies["status"] == Status.IN_PROCEEDINGS), "name"].tolist()
    if not names:
        return None
    more = say(" and others", " i inne") * (len(names) > MOST_NAMED)
    mean = ""
    if facts.has_figures:
        mean = left_out_of_the_mean(len(names), int(facts.whole["companies"]), facts.whole["mean_pd"], say)
    listed = f"{'; '.join(names[:MOST_NAMED])}{more}".removesuffix(".")
    return Finding(proceedings_opened(len(names), say), joined(f"{listed}.", mean))


def _position(facts: Facts) -> Finding:
    say, whole = facts.language, facts.whole
    count, mean = int(whole["companies"]), chance(whole["mean_pd"], say)
    verdict = say(
        f"The mean chance of insolvency is {mean}.", f"Średnie ryzyko niewypłacalności wynosi {mean}."
    )
    text = say(
        f"That is the probability of failing within a year (PD), over {say.companies(count)} with a score.",
        f"Jest to prawdopodobieństwo niewypłacalności w ciągu roku (PD) dla {of_firms(count)} z oceną.",
    )
    if pd.notna(facts.economy_pd):
        ratio, economy = whole["mean_pd"] / facts.economy_pd, chance(facts.economy_pd, say)
        side = 0 if abs(ratio - 1) < SIMILAR else 1 if ratio > 1 else 2
        verdict = say(
            f"Threat is {('close to', 'above', 'below')[side]} the average.",
            f"Zagrożenie jest {('zbliżone do', 'wyższe od', 'niższe od')[side]} przeciętnego.",
        )
        text = say(
            f"The mean probability of insolvency within a year (PD) is {mean}, against {economy} for all "
            "companies.",
            f"Średnie prawdopodobieństwo niewypłacalności w ciągu roku (PD) wynosi {mean}, wobec {economy} "
            "dla wszystkich firm.",
        )
    return Finding(verdict, joined(text, _at_risk(facts), _stakes(facts)))


def _at_risk(facts: Facts) -> str:
    say, whole = facts.language, facts.whole
    if pd.isna(whole["at_risk"]):
        return ""
    if not whole["at_risk"]:
        return say(
            "No company is at a high or critical level.",
            "Żadna firma nie ma poziomu wysokiego ani krytycznego.",
        )
    count, share = say.companies(int(whole["at_risk"])), say.percent(whole["share_at_risk"])
    return say(
        f"{count} ({share}) {'is' if whole['at_risk'] == 1 else 'are'} at a high or critical level.",
        f"Poziom wysoki lub krytyczny {'mają' if count.endswith('firmy') else 'ma'} {count} ({share}).",
    )


def _stakes(facts: Facts) -> str:
    say, scored = facts.language, facts.scored
    if scored is None or not (risky := scored["level"].isin(AT_RISK_LEVELS)).any():
        return ""

    def share(amounts: pd.Series) -> str:
        part = amounts[risky].sum() / amounts.sum()
        return say("under ", "mniej niż ") + say.percent(0.001) if 0 < part < 0.001 else say.percent(part)

    shares = [
        f"{share(scored[column])} {name}"
        for column, name in (
            ("total_assets", say("of the assets", "aktywów")),
            ("exposure", say("of the exposure", "ekspozycji")),
        )
        if scored[column].sum() > 0
    ]
    holders = say("It holds", "Przypada na nią") if risky.sum() == 1 else say("They hold", "Przypada na nie")
    return f"{holders} {say(' and ', ' i ').join(shares)}." if shares else ""


def _forecast(facts: Facts) -> Finding | None:
    say, whole = facts.language, facts.whole
    if pd.isna(whole["expected_pd_ahead"]):
        return None
    low, high = whole["mean_pd_ahead_lower_80"], whole["mean_pd_ahead_upper_80"]
    if low > whole["mean_pd"]:
        verdict = say("Threat is expected to rise.", "Prognoza wskazuje na wzrost zagrożenia.")
    elif high < whole["mean_pd"]:
        verdict = say("Threat is expected to fall.", "Prognoza wskazuje na spadek zagrożenia.")
    else:
        verdict = say("The forecast shows no clear turn.", "Prognoza nie wskazuje wyraźnego kierunku.")
    expected, share = chance(whole["expected_pd_ahead"], say), say.percent(whole["expected_share_at_risk"])
    text = say(
        f"A year ahead, the mean PD is expected at {expected} (80% band: {chance(low, say)} to "
        f"{chance(high, say)}), with {share} of companies at a high or critical level.",
        f"Za rok oczekiwane średnie PD wynosi {expected} (przedział 80%: od {chance(low, say)} do "
        f"{chance(high, say)}), a poziom wysoki lub krytyczny ma mieć {share} firm.",
    )
    return Finding(verdict, text)


def _places(facts: Facts) -> Finding | None:
    say, grouping = facts.language, facts.telling_grouping
    if grouping is None:
        return None
    worst = facts.ranked(grouping, "mean_pd")[0].iloc[0]

    def size(row: pd.Series) -> str:
        small = say(", a small group", ", mała grupa") * bool(row["companies"] < SMALL_GROUP)
        return say.companies(int(row["companies"])) + small

    place, mean = f"{say(grouping, _IN_POLISH[grouping])} {worst['code']}", chance(worst["mean_pd"], say)
    verdict = say(f"The threat is highest in {place}.", f"Zagrożenie jest największe w {place}.")
    text = say(
        f"“{worst['name']}” tops the ranking with a mean PD of {mean} ({size(worst)}).",
        f"Ranking otwiera pozycja „{worst['name']}” ze średnim PD {mean} ({size(worst)}).",
    )
    if facts.public:
        verdict = say(
            f"Of the groups shown, the threat is highest in {place}.",
            f"Spośród publikowanych grup zagrożenie jest największe w {place}.",
        )
    movers, _ = facts.ranked(grouping := facts.movers_grouping, "like_for_like", "stayed")
    if (
        facts.new_model_from != facts.quarter
        and len(movers) > 1
        and round((first := movers.iloc[0])["like_for_like"], 4) > 0
    ):
        rise = f"{points(first['like_for_like'], say)} ({size(first)})"
        text += say(
            f" Companies weakened most in {grouping} {first['code']}, “{first['name']}”: {rise}.",
            f" Kondycja firm najbardziej pogorszyła się w {_IN_POLISH[grouping]} {first['code']} "
            f"„{first['name']}”: {rise}.",
        )
    return Finding(verdict, text)


def _causes(facts: Facts) -> Finding | None:
    say, scored = facts.language, facts.scored
    if scored is None:
        return None
    weak = scored[scored["level"] != LEVELS[0]]
    drivers = weak["main_driver"].value_counts().sort_index()
    if drivers.empty or drivers.max() < 2:
        return None
    ratio, count = ratio_name(drivers.idxmax(), say), say.number(drivers.max())
    verdict = say(
        f"The commonest weak point is {ratio.lower()}.", f"Najczęstszy słaby punkt: {ratio.lower()}."
    )
    text = say(
        f"It is the main driver for {count} of the {say.companies(len(weak))} above the low level.",
        f"Ten wskaźnik najmocniej obciąża ocenę {count} z {of_firms(len(weak))} o poziomie wyższym niż "
        "niski.",
    )
    if legal := scored["signs"].fillna("").str.contains("|".join(LEGAL_SIGNS)).sum():
        text += say(
            f" A legal warning sign, such as liabilities above assets, shows in {in_companies(legal, say)}.",
            " Prawny sygnał ostrzegawczy, np. nadwyżka zobowiązań nad aktywami, występuje w "
            f"{in_companies(legal, say)}.",
        )
    return Finding(verdict, text)


def _coverage(facts: Facts) -> Finding:
    say, count = facts.language, facts.whole["companies"]
    small = say(
        "The group is small, so one company can move every figure.",
        "Grupa jest mała, więc jedna firma może wyraźnie zmienić każdy wynik.",
    ) * bool(count < SMALL_GROUP)
    if pd.isna(facts.unscored):
        verdict = say("The figures cover scored companies only.", "Wyniki dotyczą tylko firm ocenionych.")
        text = say("The number of the others is withheld.", "Liczbę pozostałych ukryto.")
    elif facts.unscored:
        total, missing = say.number(count + facts.unscored), say.number(facts.unscored)
        verdict = say(
            f"{missing} of {total} companies could not be scored.",
            f"Nie udało się ocenić {missing} z {total} firm.",
        )
        reasons = ", ".join(f"{say.of(STATUS_NAMES[s])}: {say.number(n)}" for s, n in facts.reasons.items())
        reasons = f" ({reasons})" * bool(reasons)
        text = say(
            f"The figures leave them out{reasons}. Companies in trouble often file late or not at all, so "
            "the real threat may be higher.",
            f"Wyniki ich nie obejmują{reasons}. Firmy w kłopotach często raportują z opóźnieniem albo wcale, "
            "więc rzeczywiste zagrożenie może być wyższe.",
        )
    else:
        verdict, text = (
            say("Every monitored company has a score.", "Każda monitorowana firma ma ocenę."),
            "",
        )
    carried = carried_scores(sum(facts.carried.values()), say) * bool(facts.carried)
    if facts.public and not facts.carried:
        carried = say(
            "A company whose statement is late counts on its last score.",
            "Firma ze spóźnionym sprawozdaniem liczona jest według ostatniej oceny.",
        )
    return Finding(verdict, joined(text, carried, small))
