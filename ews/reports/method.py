"""What a sector report says about itself: its title, its method and how far to trust it."""

import pandas as pd

from ews.aggregates.scope import ECONOMY
from ews.core.terms import GROUPING_NAMES
from ews.core.vocabulary import LAST_VALUE, PKD_GROUPINGS
from ews.findings.coverage import few_filings
from ews.findings.wording import Finding, joined
from ews.models.drift import LARGE, MODERATE
from ews.reports.facts import SMALL_GROUP, Facts
from ews.scoring.stress import TAX_RATE


def subtitle(facts: Facts) -> str:
    say, grouping = facts.language, facts.scope.grouping
    parts = [
        say("Insolvency threat report", "Raport o zagrożeniu niewypłacalnością"),
        say.quarter(facts.quarter),
    ]
    if facts.scope != ECONOMY:
        version = f" PKD {facts.settings.pkd_version}" * (grouping in PKD_GROUPINGS)
        name = say.of(GROUPING_NAMES[grouping])
        parts.append(say(f"{version} {name.lower()}".strip(), name.lower() + version))
    return " · ".join(parts)


def audience(facts: Facts) -> str:
    if facts.public:
        return facts.language("Public version", "Wersja publiczna")
    return facts.language("Confidential", "Poufne")


def generated_warning(facts: Facts) -> str:
    return facts.generated * facts.language(
        "Generated data: this report rests on companies that do not exist, and says nothing about the "
        "economy.",
        "Dane wygenerowane: raport opiera się na firmach, które nie istnieją, i nie opisuje rzeczywistej "
        "gospodarki.",
    )


def filings_warning(facts: Facts) -> str:
    if facts.filings is None:
        return ""
    return few_filings(facts.quarter, facts.language, None if facts.public else facts.filings)


def no_figures(facts: Facts) -> Finding:
    say = facts.language
    if facts.public:
        return Finding(
            say("The figures for this group are withheld.", "Dane tej grupy ukryto."),
            say(
                "It is too small, one company dominates it, or its figures would reveal such a group by "
                "subtraction. Choose a broader group.",
                "Grupa jest zbyt mała, dominuje w niej jedna firma albo jej wyniki pozwoliłyby odtworzyć "
                "dane takiej grupy przez odejmowanie. Wybierz szerszą grupę.",
            ),
        )
    return Finding(
        say("No company in this group could be scored.", "Nie udało się ocenić żadnej firmy z tej grupy."),
        say(
            "Load their latest statements and run the quarter again.",
            "Wczytaj ich najnowsze sprawozdania i ponownie przelicz kwartał.",
        ),
    )


def trust(facts: Facts) -> list[Finding]:
    say = facts.language
    rate = say.percent(facts.settings.base_rate or 0.01)
    return [
        Finding(
            say("Trust the order more than the size.", "Kolejność jest pewniejsza niż skala."),
            say(
                f"PD assumes that {rate} of companies fail in a year; at twice that rate, every PD would be "
                "nearly twice as high. The model reads financial statements alone. It knows nothing of "
                "owners' support, orders or arrears, and does not suit banks and insurers.",
                f"PD zakłada, że w ciągu roku niewypłacalnych staje się {rate} firm; przy dwukrotnie wyższym "
                "odsetku każde PD byłoby niemal dwukrotnie wyższe. Model korzysta wyłącznie ze sprawozdań "
                "finansowych. Nie zna wsparcia właścicieli, zamówień ani zaległości i nie nadaje się do "
                "oceny banków i ubezpieczycieli.",
            ),
        ),
        _validation(facts),
        _drift(facts),
        Finding(
            say("The band is not a worst case.", "Przedział to nie najgorszy wariant."),
            joined(
                say(
                    "It reflects past errors in forecasting the ratios, not the model's own error or a new "
                    "shock. It is for today's companies, as if all of them go on filing.",
                    "Odzwierciedla dotychczasowe błędy prognoz wskaźników, a nie błąd samego modelu czy nowy "
                    "wstrząs. Dotyczy dzisiejszych firm, przy założeniu, że wszystkie nadal będą raportować.",
                ),
                _fallbacks(facts),
            ),
        ),
    ]


def _validation(facts: Facts) -> Finding:
    say = facts.language
    if pd.isna(facts.auc):
        return Finding(
            say("The model comes from other companies.", "Model powstał na danych innych firm."),
            say(
                "It was fitted on public data, and this report does not measure its accuracy on the "
                "monitored ones.",
                "Oszacowano go na danych publicznych, a raport nie mierzy jego trafności dla firm "
                "monitorowanych.",
            ),
        )
    share, auc = say.percent(facts.auc, 0), say.number(facts.auc, 2)
    return Finding(
        say(
            "The model was trained on the monitored companies.",
            "Model wyuczono na danych monitorowanych firm.",
        ),
        say(
            f"In its validation a failing company got a higher PD than a surviving one in {share} of pairs "
            f"(AUC {auc}). The same data tuned it, which flatters that a little.",
            f"W walidacji firma upadająca miała wyższe PD niż firma, która przetrwała, w {share} par (AUC "
            f"{auc}). Wynik jest nieco zawyżony, bo na tych samych danych dostrojono model.",
        ),
    )


def _drift(facts: Facts) -> Finding:
    say = facts.language
    if pd.isna(facts.drift):
        return Finding(
            say("The model's fit is not checked.", "Nie sprawdzono dopasowania modelu."),
            say(
                "Too few companies are monitored to compare them with those it learned from.",
                "Monitorowanych firm jest za mało, by porównać je z tymi, na których model się uczył.",
            ),
        )
    side = (facts.drift >= MODERATE) + 0 + (facts.drift >= LARGE)
    english = ("resemble", "differ somewhat from", "differ greatly from")[side]
    polish = ("są podobne do", "nieco różnią się od", "bardzo różnią się od")[side]
    psi, low, high = (say.number(value, 2) for value in (facts.drift, MODERATE, LARGE))
    return Finding(
        say(
            f"The monitored companies {english} those the model learned from.",
            f"Monitorowane firmy {polish} tych, na których uczył się model.",
        ),
        say(
            f"The population stability index is {psi}: under {low} is stable, and from {high} a large shift.",
            f"Wskaźnik stabilności populacji (PSI) wynosi {psi}; poniżej {low} oznacza stabilność, a od "
            f"{high} dużą zmianę.",
        ),
    )


def _fallbacks(facts: Facts) -> str:
    say, scored = facts.language, facts.scored
    if scored is None or not (count := int((scored["forecast"] == LAST_VALUE).sum())):
        return ""
    return say(
        f"For {say.companies(count)} with too short a history, the forecast is the last value.",
        f"Dla {say.number(count)} {'firmy' if count == 1 else 'firm'} o zbyt krótkiej historii prognozą jest "
        "ostatnia wartość.",
    )


def method(facts: Facts) -> list[Finding]:
    say, base = facts.language, facts.settings.base_rate or 0.01
    elevated, high, critical = (
        say.percent(base * risk / (base * risk + (1 - base) * (1 - risk)))
        for risk in facts.settings.thresholds
    )
    notes = [
        Finding(
            say("Score.", "Ocena."),
            say(
                "PD is the probability of bankruptcy, restructuring or liquidation within four quarters. It "
                "combines a Firth logistic regression on financial ratios with published formulas and "
                f"machine-learning models (“{facts.models}”). No statement for a later quarter is used.",
                "PD to prawdopodobieństwo upadłości, restrukturyzacji lub likwidacji w ciągu czterech "
                "kwartałów. Łączy regresję logistyczną Firtha na wskaźnikach finansowych z opublikowanymi "
                f"modelami dyskryminacyjnymi i uczeniem maszynowym („{facts.models}”). Nie korzysta ze "
                "sprawozdań za późniejsze kwartały.",
            ),
        ),
        Finding(
            say("Levels.", "Poziomy."),
            say(
                f"Elevated starts at a PD of {elevated}, high at {high} and critical at {critical}. A legal "
                "warning sign makes the level at least elevated.",
                f"Poziom podwyższony zaczyna się od PD {elevated}, wysoki od {high}, a krytyczny od "
                f"{critical}. Prawny sygnał ostrzegawczy oznacza poziom co najmniej podwyższony.",
            ),
        ),
        Finding(
            say("Groups.", "Grupy."),
            say(
                f"Means are unweighted, over companies with a score. Codes are those of PKD "
                f"{facts.settings.pkd_version}; a company whose code is not deep enough for a table counts "
                f"only in the total. A group of under {SMALL_GROUP} companies is marked as small (†).",
                "Średnie są nieważone i obejmują firmy ocenione. Kody pochodzą z PKD "
                f"{facts.settings.pkd_version}; firma o kodzie zbyt ogólnym dla danej tabeli liczy się tylko "
                f"do sumy. Grupę liczącą mniej niż {SMALL_GROUP} firm oznaczono jako małą (†).",
            ),
        ),
        Finding(
            say("Changes.", "Zmiany."),
            say(
                "The change among the same companies compares those scored in the group in both quarters. "
                "The rest comes from companies that entered or left: new, reclassified, no longer filing "
                "or in proceedings. Changes are in percentage points (pp).",
                "Zmiana w tych samych firmach dotyczy firm ocenionych w danej grupie w obu kwartałach. "
                "Reszta wynika ze zmiany składu: z firm nowych, przeklasyfikowanych, "
                "nieraportujących lub objętych postępowaniem. "
                "Zmiany podano w punktach procentowych (p.p.).",
            ),
        ),
        Finding(
            say("Forecast.", "Prognoza."),
            say(
                "Each company's ratios are forecast four quarters on with time-series models, varied by past "
                "errors and scored again. A group's forecast is the mean of those variants, so it usually "
                "lies above its companies' own central forecasts. The 80% band should hold the outcome four "
                "times in five.",
                "Wskaźniki każdej firmy prognozuje się na cztery kwartały modelami szeregów czasowych, a "
                "następnie ocenia w wielu wariantach odpowiadających dotychczasowym błędom. Prognoza dla "
                "grupy to średnia z tych wariantów, więc zwykle przewyższa centralne prognozy jej firm. "
                "Przedział 80% powinien objąć wynik w czterech przypadkach na pięć.",
            ),
        ),
    ]
    return notes + [_stress(facts)] * bool(facts.stress) + [_secrecy(facts)] * facts.public


def _stress(facts: Facts) -> Finding:
    say = facts.language
    fixed = say.percent(facts.stress.scenario.fixed_costs if facts.stress else None, 0)
    tax = say.percent(TAX_RATE, 0)
    return Finding(
        say("Scenario.", "Scenariusz."),
        say(
            f"Each company's last year is restated and scored by the same model. {fixed} of operating costs "
            f"are fixed, and profits bear {tax} tax. Lost profit lowers equity and is covered by current "
            "liabilities; extra profit becomes cash. Extra debt replaces equity and bears interest. "
            "Companies do not react, and do not affect each other.",
            f"Ostatni rok każdej firmy przelicza się i ocenia tym samym modelem. Koszty stałe to {fixed} "
            f"kosztów operacyjnych, a podatek od zysku wynosi {tax}. Utracony zysk obniża kapitał własny i "
            "zwiększa zobowiązania krótkoterminowe; dodatkowy zysk powiększa gotówkę. Nowy dług zastępuje "
            "kapitał własny i jest oprocentowany. Firmy nie reagują na wstrząs i nie wpływają na siebie "
            "nawzajem.",
        ),
    )


def _secrecy(facts: Facts) -> Finding:
    say = facts.language
    return Finding(
        say("Confidentiality.", "Poufność."),
        say(
            "No company is named. A group is left out if it has fewer than three companies, if one holds "
            "over three quarters of its assets, or if subtraction would reveal such a group, so rankings "
            "cover only the rest. Counts of one or two companies are withheld too. A dash marks a figure "
            "that is withheld or unknown.",
            "Raport nie wymienia żadnej firmy. Pominięto grupy liczące mniej niż trzy firmy, grupy, w "
            "których jedna firma ma ponad trzy czwarte aktywów, oraz te, które pozwoliłyby je odtworzyć "
            "przez odejmowanie; rankingi obejmują tylko pozostałe. Ukryto też liczebności równe jeden lub "
            "dwa. Kreska oznacza wartość ukrytą lub nieznaną.",
        ),
    )
