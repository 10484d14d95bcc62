"""The findings of a sector report: a verdict, and the figures behind it."""

from typing import NamedTuple

import pandas as pd

from ews.language import Language
from ews.reports.facts import SMALL_GROUP, Facts, Stress
from ews.reports.tables import Kind, written
from ews.terms import STATUS_NAMES, ratio_name
from ews.threat.release import AT_RISK_LEVELS
from ews.threat.scope import ECONOMY
from ews.threat.stress import Scenario
from ews.vocabulary import LEGAL_SIGNS

# A mean PD that moves by less than this part of itself is called stable.
NOTICEABLE = 0.03
# One that is within this part of the economy's is called similar.
SIMILAR = 0.1


class Finding(NamedTuple):
    verdict: str
    text: str


def findings(facts: Facts) -> list[Finding]:
    makers = (_position, _change, _forecast, _places, _causes, _stress, _coverage)
    return [finding for make in makers if (finding := make(facts))]


def chance(value: float, say: Language) -> str:
    return written(value, Kind.CHANCE, say)


def points(value: float, say: Language) -> str:
    return f"{written(value, Kind.POINTS, say)}\xa0{say('pp', 'p.p.')}"


def joined(*sentences: str) -> str:
    """A Polish abbreviation may end a sentence, and then its full stop is not doubled."""
    return " ".join(filter(None, sentences)).replace("p.p..", "p.p.")


def _position(facts: Facts) -> Finding:
    say, whole = facts.language, facts.whole
    count, mean = int(whole["companies"]), chance(whole["mean_pd"], say)
    verdict = say(f"The mean chance of insolvency is {mean}.", f"Średnie ryzyko niewypłacalności to {mean}.")
    text = say(
        f"That is the probability of failing within a year (PD), over {say.companies(count)} with a score.",
        f"Jest to prawdopodobieństwo niewypłacalności w ciągu roku (PD) dla {_of_scored(count, say)}.",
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


def _of_scored(count: int, say: Language) -> str:
    return f"{say.number(count)} {'ocenionej firmy' if count == 1 else 'ocenionych firm'}"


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
    shares = [
        f"{say.percent(scored.loc[risky, column].sum() / scored[column].sum())} {name}"
        for column, name in (
            ("total_assets", say("of the assets", "aktywów")),
            ("exposure", say("of the exposure", "ekspozycji")),
        )
        if scored[column].sum() > 0
    ]
    holders = say("It holds", "Przypada na nią") if risky.sum() == 1 else say("They hold", "Przypada na nie")
    return f"{holders} {say(' and ', ' i ').join(shares)}." if shares else ""


def _change(facts: Facts) -> Finding | None:
    say, whole = facts.language, facts.whole
    if facts.previous is None or pd.isna(whole["change"]):
        return None
    since, total, real = say.quarter(facts.previous), whole["change"], whole["like_for_like"]
    floor = NOTICEABLE * (whole["mean_pd"] - total)
    text = say(
        f"Since {since} the mean PD has moved by {points(total, say)}",
        f"Od {since} średnie PD zmieniło się o {points(total, say)}",
    )
    if pd.isna(real):
        side = 0 if abs(total) < floor else 1 if total > 0 else 2
        verdict = say(
            f"Threat {('is stable', 'has risen', 'has fallen')[side]}.",
            f"Zagrożenie {('jest stabilne', 'wzrosło', 'spadło')[side]}.",
        )
        caveat = say(
            "Part of that may come from companies entering or leaving.",
            "Część tej zmiany może wynikać ze zmiany składu grupy.",
        )
        return Finding(verdict, joined(f"{text}.", caveat))
    if whole["entered"] or whole["left"]:
        rest, entered, left = (
            points(total - real, say),
            say.number(whole["entered"]),
            say.number(whole["left"]),
        )
        text += say(
            f": {points(real, say)} among companies scored both times, and {rest} from companies entering "
            f"({entered}) or leaving ({left}).",
            f": o {points(real, say)} w firmach ocenionych w obu kwartałach i o {rest} wskutek zmiany składu "
            f"(weszło: {entered}, wyszło: {left}).",
        )
    else:
        text += say(", with the same companies scored.", " przy niezmienionym składzie grupy.")
    return Finding(_change_verdict(total, real, floor, say), joined(text, _moves(whole, say)))


def _change_verdict(total: float, real: float, floor: float, say: Language) -> str:
    if real >= floor:
        if total < floor:
            return say(
                "Companies have weakened, though entries and exits hide it.",
                "Kondycja firm się pogorszyła, choć maskuje to zmiana składu.",
            )
        return say("Companies have weakened.", "Kondycja firm się pogorszyła.")
    if real <= -floor:
        if total > -floor:
            return say(
                "Companies have strengthened, though entries and exits hide it.",
                "Kondycja firm się poprawiła, choć maskuje to zmiana składu.",
            )
        return say("Companies have strengthened.", "Kondycja firm się poprawiła.")
    if abs(total) < floor or abs(real) >= abs(total - real):
        return say("Threat is broadly stable.", "Zagrożenie jest zasadniczo stabilne.")
    return say(
        f"The {'rise' if total > 0 else 'fall'} in threat comes mainly from who is counted.",
        f"{'Wzrost' if total > 0 else 'Spadek'} zagrożenia wynika głównie ze zmiany składu grupy.",
    )


def _in_companies(count: float, say: Language) -> str:
    return say.counted(int(count), ("company", "companies"), ("firmie", "firmach", "firmach"))


def _moves(figures: pd.Series, say: Language) -> str:
    rose, fell = figures["rose"], figures["fell"]
    if pd.isna(rose):
        return ""
    if rose and fell:
        return say(
            f"The level rises for {_in_companies(rose, say)} and falls for {say.number(fell)}.",
            f"Poziom zagrożenia rośnie w {_in_companies(rose, say)}, a spada w {say.number(fell)}.",
        )
    if rose or fell:
        return say(
            f"The level {'rises' if rose else 'falls'} for {_in_companies(rose or fell, say)}.",
            f"Poziom zagrożenia {'rośnie' if rose else 'spada'} w {_in_companies(rose or fell, say)}.",
        )
    return say("No company changes its level.", "Żadna firma nie zmienia poziomu.")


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
        f"In a year the mean PD is expected at {expected} (80% band: {chance(low, say)} to "
        f"{chance(high, say)}), with {share} of companies at a high or critical level.",
        f"Za rok oczekiwane średnie PD wynosi {expected} (przedział 80%: od {chance(low, say)} do "
        f"{chance(high, say)}), a udział firm o poziomie wysokim lub krytycznym {share}.",
    )
    return Finding(verdict, text)


def _places(facts: Facts) -> Finding | None:
    say, (classes, _) = facts.language, facts.ranked("class", "mean_pd")
    if len(classes) < 2:
        return None
    worst, shown = classes.iloc[0], say(" shown", "z publikowanych ") * facts.public

    def size(row: pd.Series) -> str:
        small = say(", a small group", ", mała grupa") * bool(row["companies"] < SMALL_GROUP)
        return say.companies(int(row["companies"])) + small

    verdict = say(
        f"The riskiest class{shown} is {classes.index[0]}.",
        f"Najbardziej zagrożona {shown}jest klasa {classes.index[0]}.",
    )
    text = say(
        f"“{worst['name']}” has a mean PD of {chance(worst['mean_pd'], say)} ({size(worst)}).",
        f"W klasie „{worst['name']}” średnie PD wynosi {chance(worst['mean_pd'], say)} ({size(worst)}).",
    )
    movers, _ = facts.ranked(facts.movers_grouping, "like_for_like", "stayed")
    if len(movers) > 1 and round(movers["like_for_like"].iloc[0], 4) > 0:
        first = movers.iloc[0]
        rise, where = points(first["like_for_like"], say), {"division": "dziale", "class": "klasie"}
        text += say(
            f" Companies weakened most in {facts.movers_grouping} “{first['name']}”: {rise} ({size(first)}).",
            f" Kondycja firm najbardziej pogorszyła się w {where[facts.movers_grouping]} „{first['name']}”: "
            f"{rise} ({size(first)}).",
        )
    return Finding(verdict, text)


def _causes(facts: Facts) -> Finding | None:
    say, scored = facts.language, facts.scored
    if scored is None:
        return None
    risky = scored[scored["level"].isin(AT_RISK_LEVELS)]
    drivers = risky["main_driver"].value_counts().sort_index()
    if drivers.empty:
        return None
    ratio, count = ratio_name(drivers.idxmax(), say), say.number(drivers.max())
    verdict = say(f"The commonest weakness is {ratio.lower()}.", f"Najczęstszy słaby punkt: {ratio.lower()}.")
    text = say(
        f"It is the main driver for {count} of the {say.companies(len(risky))} at a high or critical level.",
        f"Ten wskaźnik najmocniej obciąża ocenę {count} z {say.number(len(risky))} "
        f"{'firmy' if len(risky) == 1 else 'firm'} o poziomie wysokim lub krytycznym.",
    )
    if legal := scored["signs"].fillna("").str.contains("|".join(LEGAL_SIGNS)).sum():
        text += say(
            f" A legal warning sign, such as liabilities above assets, shows in {_in_companies(legal, say)}.",
            " Prawny sygnał ostrzegawczy, np. nadwyżka zobowiązań nad aktywami, występuje w "
            f"{_in_companies(legal, say)}.",
        )
    return Finding(verdict, text)


def scenario_in_words(scenario: Scenario, say: Language) -> str:
    def size(value: float) -> str:
        return say.number(abs(value), 2).rstrip("0").rstrip(".,")

    changes = (
        (scenario.revenue * 100, "revenue", "przychodów", "%"),
        (scenario.margin_points, "operating margin", "marży operacyjnej", say("\xa0pp", "\xa0p.p.")),
        (scenario.debt * 100, "liabilities", "zobowiązań", "%"),
    )
    return ", ".join(
        say(
            f"{english} {'up' if value > 0 else 'down'} {size(value)}{unit}",
            f"{'wzrost' if value > 0 else 'spadek'} {polish} o {size(value)}{unit}",
        )
        for value, english, polish, unit in changes
        if value
    )


def stress_verdict(facts: Facts, stress: Stress) -> str:
    say, words = facts.language, scenario_in_words(stress.scenario, facts.language)
    if stress.target not in (facts.scope, ECONOMY):
        words += say(f" in “{facts.name(stress.target)}”", f" w grupie „{facts.name(stress.target)}”")
    return joined(say(f"Scenario: {words}.", f"Scenariusz: {words}."))


def _stress(facts: Facts) -> Finding | None:
    if (stress := facts.stress) is None:
        return None
    say, figures = facts.language, stress.figures
    if pd.isna(figures["pd_after"]):
        withheld = say(
            "The result is withheld, because it could reveal a company.",
            "Wynik ukryto, ponieważ mógłby ujawnić dane pojedynczej firmy.",
        )
        return Finding(stress_verdict(facts, stress), withheld)
    before, after, count = (
        chance(figures["pd_before"], say),
        chance(figures["pd_after"], say),
        int(figures["companies"]),
    )
    text = say(
        f"For the {say.companies(count)} under it, the mean PD goes from {before} to {after}.",
        f"Średnie PD {_of_scored(count, say)} zmienia się z {before} na {after}.",
    )
    risky = ""
    if pd.notna(figures["at_risk_after"]):
        old, new = say.number(figures["at_risk_before"]), say.number(figures["at_risk_after"])
        risky = say(
            "The number at a high or critical level "
            + (f"stays at {old}." if old == new else f"goes from {old} to {new}."),
            "Liczba firm o poziomie wysokim lub krytycznym "
            + (f"nadal wynosi {old}." if old == new else f"zmienia się z {old} na {new}."),
        )
    return Finding(stress_verdict(facts, stress), joined(text, _moves(figures, say), risky))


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
            say("Every monitored company was scored.", "Oceniono wszystkie monitorowane firmy."),
            "",
        )
    return Finding(verdict, joined(text, small))
