"""What pages, reports and summaries all say about missing statements and opened proceedings."""

from ews.core.language import Language
from ews.findings.wording import Finding, of_companies


def few_filings(quarter: str, say: Language, counts: tuple[int, int] | None = None) -> str:
    """The warning that most statements for a quarter are not in yet.

    `counts` are of the companies that have filed, and of those that have not.
    """
    name = say.quarter(quarter)
    how_many = say("fewer than half of the companies")
    if counts:
        filed, whole = say.number(counts[0]), say.number(sum(counts))
        how_many = say("{filed} of {whole} companies", filed=filed, whole=whole)
    return say(
        "Few filings for {name}: the latest statement is in for {how_many}. The others count "
        "on older figures.",
        name=name,
        how_many=how_many,
    )


def proceedings_opened(count: int, say: Language) -> str:
    """The verdict that proceedings have opened for so many companies."""
    return say("Proceedings have opened for {companies}.", companies=of_companies(count, say))


def left_out_of_the_mean(failed: int, companies: int, mean_pd: float, say: Language) -> str:
    """Sentences on what the mean PD would be if the `failed` companies counted.

    A mean that fell because its worst companies left must not read as good news.
    """
    if not companies:
        return ""
    mean, whole = (
        say.percent(pd, 2) for pd in (mean_pd, (mean_pd * companies + failed) / (companies + failed))
    )
    return say(
        "A company in proceedings has no score, so the mean PD of {mean} leaves it out. "
        "Counting each of these as a failure gives {whole}.",
        mean=mean,
        whole=whole,
    )


def carried_scores(count: int, say: Language) -> str:
    """The warning that so many companies count on a score carried from an earlier statement."""
    return say.plural(
        "{n} company with a late or incomplete statement counts on the last score, which may hide a decline.",
        "{n} companies with a late or incomplete statement count on the last score, which "
        "may hide a decline.",
        count,
    )


def outside_the_model(say: Language) -> Finding:
    """The finding that a bank or an insurer gets no PD."""
    text = say(
        "Its PKD code is that of a bank or an insurer, whose ratios mean something else. It "
        "gets no PD, and only signals, proceedings and the law's signs raise alerts."
    )
    return Finding(say("Outside the model."), text)
