"""What ledgers call their columns, documents and states. Patterns are for the folded words of a text."""

import re
from enum import StrEnum
from functools import lru_cache

from ews.intake.tables.names import fold

_PARTY = "(?:kontrahenta|klienta|dluznika|nabywcy|odbiorcy|platnika|podmiotu)"
_SUM = "(?:kwota |wartosc |suma )?"
# Of two columns with one meaning, that of the earlier pattern is read.
_COLUMNS = (
    ("amount_open", "amount open"),
    ("amount_open", f"{_SUM}pozost\\w+(?: kwota)?(?: do (?:zaplaty|rozliczenia|splaty))?"),
    ("amount_open", f"{_SUM}(?:do rozliczenia|nierozliczon\\w+|niezaplacon\\w+|nieuregulowan\\w+)"),
    ("amount_open", "(?:open|outstanding|remaining|unpaid|residual) (?:amount|amt|balance|value|advance)"),
    ("amount_open", "(?:amount|amt|balance|total) (?:outstanding|remaining|unpaid)|outstanding|remaining"),
    ("amount_open", "balance due|saldo (?:naleznosci|dokumentu|rozrachunku|do zaplaty)|zadluzenie|zaleglosc"),
    # These may be what is left, or what was billed.
    ("to_pay", f"{_SUM}do zaplaty|(?:invoice )?amount due|due amount|total due"),
    ("balance", "saldo|balance"),
    ("receivables", f"{_SUM}naleznosc[i]?|receivables?"),
    ("payables", f"{_SUM}zobowiazani[ae]|payables?"),
    ("debit", "(?:saldo|pozostaje) (?:wn|winien)"),
    ("credit", "(?:saldo|pozostaje) ma"),
    ("debit", f"{_SUM}(?:wn|winien|przychod)|debit(?: amount)?"),
    ("credit", f"{_SUM}(?:ma|rozchod)|credit(?: amount)?"),
    ("value", f"{_SUM}brutto|gross(?: amount)?|amount gross"),
    ("value", "(?:kwota|wartosc|naleznosc) (?:pierwotna|poczatkowa|faktury|dokumentu|rozrachunku)"),
    ("value", "(?:invoiced?|original|document|billed|total) (?:amount|amt|value)|invoice total"),
    ("value", "kwota|wartosc|amount|amt|value"),
    ("total", "total|totals|razem|suma|ogolem|lacznie|grand total|total (?:ar|balance)"),
    ("paid", f"{_SUM}(?:zapla|wpla|spla|opla)(?:con[aoey]|t[ay]?)|{_SUM}(?:rozliczon|uregulowan)[aoey]"),
    ("paid", "(?:invoice )?(?:amount |amt |total )?(?:paid|received|collected|settled|cleared)(?: amount)?"),
    ("paid", "payments?(?: amount| received)?|paid to date|is paid|czy (?:zaplacon|oplacon|rozliczon)[aoey]"),
    ("paid_on", "data (?:ostatniej )?(?:zaplaty|wplaty|splaty|rozliczenia|uregulowania)|zaplacono dnia"),
    ("paid_on", "(?:paid|settled|settlement|clear|clearing|cleared|receipt) (?:date|on)|date paid"),
    ("paid_on", "fully paid on(?: date)?|payment date"),
    ("due", "p? ?due ?(?:date|on|dt)?|net due (?:date|dt)|(?:payment|invoice) due(?: date)?|due in date"),
    ("due", "termin(?: plat\\w*| pl| zaplaty| rozliczenia)?|data (?:wymagalnosci|zapadalnosci)|platne do"),
    ("due", "data platnosci"),  # beside a due date, it is the day of payment
    ("days", "(?:liczba |ilosc )?dni (?:po terminie|zwloki|opoznienia|spoznienia|przeterminowania)|zwloka"),
    ("days", "days (?:past due|overdue|in arrears)|(?:overdue|past due) days|dpd|arrears after net due date"),
    ("band", "(?:age|aging|ageing) (?:bucket|band|category)|bucket|przedzial(?: wiekowania| wiekowy)?"),
    ("as_of", "stan na(?: dzien)?|key date|snapshot date|(?:aging|ageing) date"),
    ("issued", "(?:document|doc|posting|transaction) date|data (?:dok|wyst|ksiegowania|operacji|powstania)"),
    ("reference", "(?:invoice|document|doc) (?:id|no|nr|num|number|ref|reference)|numer (?:pelny|wlasny)"),
    ("reference", "(?:nr|numer) (?:dok|fv)|dokument zrodlowy|num|numer|number"),
    ("local_currency", "local currency|lcurr|company code currency|waluta (?:krajowa|systemowa|ksiegowa)"),
    ("currency", "(?:document |doc |invoice |transaction )?(?:currency|curr|ccy|crcy)(?: code| key)?"),
    ("currency", "(?:symbol |kod )?walut[ay](?: dokumentu| faktury| rozrachunku)?|wal"),
    (
        "type",
        "(?:typ|rodzaj)(?: dokumentu| dok| rozrachunku| platnosci| transakcji| operacji)?|strona|kierunek",
    ),
    (
        "type",
        "(?:document |doc |transaction |trans |txn |invoice )?type|n z|wn ma|d c|debit credit(?: ind\\w*)?",
    ),
    (
        "status",
        "(?:payment |invoice |document )?(?:status|state)|(?:status|stan)(?: platnosci| rozl\\w+| faktury)?",
    ),
    (
        "name",
        f"nazwa (?:pelna |skrocona )?{_PARTY}|(?:customer|client|contact|account) (?:full |display )?name",
    ),
    ("company", "client|contact|platnik|payer|business partner|bill to"),
    ("number", f"(?:kod|akronim|symbol|nr|numer)(?: {_PARTY})|akronim|kod|konto|account(?: no| number| id)?"),
    ("number", "(?:customer|client|cust|debtor) (?:number|no|nr|code|id|account)"),
    ("supplier", "(?:vendor|supplier)(?: display)?(?: name)?|dostawca|nazwa dostawcy|wierzyciel"),
)
_COMPILED = [(name, re.compile(pattern)) for name, pattern in _COLUMNS]
IN_LOCAL_CURRENCY = re.compile(
    r"\b(?:local|loc|company code) cur\w*|\blc\b|walucie (?:krajowej|systemowej|ksiegowej)"
)
_CURRENCY_ASIDE = re.compile(
    rf" (?:(?:in|w) )?(?:{IN_LOCAL_CURRENCY.pattern}|(?:document|doc|foreign) cur\w*|walucie(?: \w+)?"
    r"|(?:tys )?(?:pln|zl|eur|usd|gbp|chf|czk))$"
)
# An unread column with such a name could change what is owed, unless the second pattern explains it.
TELLING = re.compile(
    r"zaplac|zaplat|wplat|wplac|splat|splac|oplac|rozlicz|paid|payment|settle|clear|received"
    r"|\btyp|rodzaj|status|walu[tc]|curr?enc"
)
HARMLESS = re.compile(
    r"term|method|mode|forma|sposob|link|days|\bdni\b|kurs|rate|expected|planned|promis|planowan|ref|%"
    r"|customer|client|account|business|industry|kontrahenta|klienta|podmiotu|tax|vat|risk|dispute|collection"
    r"|block|symbol|clearing doc"
)
OF_PAYABLES = re.compile(
    r"zobowiazan|payable|\ba p ag|\bap ag|creditors|(?:vendor|supplier) ag|z dostawcami|unpaid bills"
)
OF_RECEIVABLES = re.compile(r"naleznosc|receivable|\ba r ag|\bar ag|debtors|customer|odbiorc")
TOTAL = re.compile(r"(?:razem|suma|ogolem|lacznie|podsumowanie|(?:grand |sub ?)?totals?|sum)\b(?: for| dla)?")


@lru_cache(maxsize=65536)
def column_named(label: str) -> tuple[str, int] | None:
    """A column's meaning in a ledger, and its rank among those of that meaning."""
    words = _CURRENCY_ASIDE.sub("", fold(re.sub(r"[(\[][^()]*[)\]]", "", label).replace("#", " no")))
    return next(
        ((name, at) for at, (name, pattern) in enumerate(_COMPILED) if pattern.fullmatch(words)), None
    )


class Mark(StrEnum):
    """What a row's type or status says of it."""

    OWED = "owed"
    UNPAID = "unpaid"  # said outright, so a day of payment is only an expected one
    PARTLY_PAID = "partly paid"
    PAID = "paid"
    CREDIT = "credit"  # a payment or credit note
    PAYABLE = "payable"
    VOID = "void"


# Two letters are SAP's document types. The first pattern that fits the start of a text decides.
_MARKS = {
    Mark.VOID: r"void|cancel|draft|deleted|anulowan|(?:faktura )?pro ?forma|estimate|quote|bufor",
    Mark.PAYABLE: r"zobowiaz|zob$|z$|payable|ap$|accpay|bill(?: payment.*)?$|vendor|supplier|purchase|zakup"
    r"|faktura (?:vat )?(?:zakup|koszt)|korekta (?:faktury )?zakup|k?fz$|fzk$|rozchod|wyplata|k[rzg]$|re$",
    Mark.PARTLY_PAID: r".*czesciow|part(?:ly|ial| paid)",
    Mark.CREDIT: r"credit(?: (?:note|memo).*)?$|cr$|c[nm]$|(?:customer |over|pre)?payment$|receipt"
    r"|wplata|zaplata|przedplata|nadplata|zaliczka$|nota (?:kredyt|uznan)|kp$|wb$|ma$|h$|d[zg]$"
    r"|advance|unapplied|on account",
    Mark.PAID: r"(?:fully )?paid|settled|cleared|closed|(?:zaplac|oplac|splac|rozlicz"
    r"|uregulow)(?:on|an)[aeoy]",
    Mark.OWED: r"nalezn|nal$|n$|receivable|ar$|accrec|(?:sales |tax )?inv|faktura|f[asv]$|fvs$|sprzedaz"
    r"|przychod|korekta|kfs$|fsk$|fk$|kor$|pk$|nota|odsetki|paragon|rachunek|debit|journal|\w+ charge"
    r"|wn$|s$|rv$|dr$|da$|ab$|sa$|open|unpaid|not (?:paid|due|yet)|overdue|past due|due|late|current"
    r"|outstanding|pending|awaiting|sent|approved|authorised|disputed|in dispute|written off|otwart"
    r"|nie ?(?:zaplac|oplac|rozlicz|uregul|przeterm|wymagal)|przeterm|po terminie|w terminie|do zaplaty"
    r"|wystawion|wymagal|biezac|zalegl|(?:w )?windykacj|sporn",
}
_ANSWERS = {"tak": Mark.PAID, "t": Mark.PAID, "yes": Mark.PAID, "y": Mark.PAID, "true": Mark.PAID}
_ANSWERS |= {"prawda": Mark.PAID} | dict.fromkeys(("nie", "n", "no", "false", "falsz"), Mark.OWED)
# The series of Polish documents' numbers: purchases, and corrections of sales.
PURCHASE = r"(?i)(?:K?FZ|FZK|FVZ|FZV|ZAK)(?![a-z])"
SALES_CORRECTION = r"(?i)(?:KFS|FSK|FKS|KFV)(?![a-z])"


def mark_of(text: str) -> Mark | None:
    """What a row's type or status means, or None if that is not known."""
    words = fold(text)
    return next((mark for mark, pattern in _MARKS.items() if re.match(pattern, words)), None)


def answer_to_paid(text: str) -> Mark | None:
    """What a cell means in a column "Paid" that has words in place of amounts."""
    return _ANSWERS.get(fold(text)) or mark_of(text)
