"""What pages, reports and summaries all say about missing statements and opened proceedings."""

from ews.core.language import Language


def few_filings(quarter: str, say: Language, counts: tuple[int, int] | None = None) -> str:
    """`counts` are of the companies that have filed, and of those that have not."""
    name = say.quarter(quarter)
    how_many = say("fewer than half of the companies", "mniej niż połowa")
    if counts:
        filed, whole = say.number(counts[0]), say.number(sum(counts))
        how_many = say(f"{filed} of {whole} companies", f"{filed} z {whole}")
    return say(
        f"Few filings for {name}: the latest statement is in for {how_many}. "
        "The others count on older figures.",
        f"Mało sprawozdań za {name}. Firmy z najnowszymi danymi: {how_many}. Pozostałe liczone są według "
        "starszych danych.",
    )


def proceedings_opened(count: int, say: Language) -> str:
    return say(
        f"Proceedings have opened for {say.companies(count)}.",
        f"Otwarto postępowanie wobec {say.number(count)} {'firmy' if count == 1 else 'firm'}.",
    )


def left_out_of_the_mean(failed: int, companies: int, mean_pd: float, say: Language) -> str:
    """So that a mean which fell because its worst companies left does not read as good news."""
    if not companies:
        return ""
    mean, whole = (
        say.percent(pd, 2) for pd in (mean_pd, (mean_pd * companies + failed) / (companies + failed))
    )
    return say(
        f"A company in proceedings has no score, so the mean PD of {mean} leaves it out. Counting each of "
        f"these as a failure gives {whole}.",
        f"Firma w postępowaniu nie ma oceny, więc średnie PD ({mean}) jej nie obejmuje. Po doliczeniu tych "
        f"firm jako niewypłacalnych wynosi ono {whole}.",
    )


def carried_scores(count: int, say: Language) -> str:
    return say(
        f"{say.companies(count)} with a late or incomplete statement {'counts' if count == 1 else 'count'} "
        "on the last score, which may hide a decline.",
        f"Firmy ze spóźnionym lub niepełnym sprawozdaniem ({say.number(count)}) liczone są według ostatniej "
        "oceny, co może ukrywać pogorszenie.",
    )
