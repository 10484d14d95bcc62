"""The names that people give our columns. Where a table has two for one column, the earlier wins."""

_NAMES = {
    "company_id": "id; company code; firm id; entity id; ticker; identyfikator; id firmy; id spółki; "
    "id podmiotu; identyfikator firmy; identyfikator spółki; identyfikator podmiotu; kod firmy; kod spółki; "
    "numer klienta; nr klienta; regon",
    "name": "nazwa; company name; firm name; nazwa firmy; nazwa spółki; nazwa podmiotu; nazwa jednostki; "
    "pełna nazwa; nazwa przedsiębiorstwa",
    # Either an id or a name: the other columns tell which.
    "company": "firm; entity; firma; spółka; podmiot; przedsiębiorstwo",
    "nip": "nr nip; numer nip; tax id; vat id; vat number",
    "krs": "nr krs; numer krs; krs number",
    "pkd": "kod pkd; pkd code; symbol pkd; klasa pkd; pkd przeważające; przeważające pkd; główne pkd; "
    "pkd główne; przeważająca działalność; nace; nace code",
    "pkd_version": "wersja pkd",
    "sector": "sektor",
    "legal_form": "forma prawna",
    "employees": "zatrudnienie; liczba pracowników; liczba pracujących; liczba zatrudnionych; pracownicy; "
    "przeciętne zatrudnienie; number of employees; headcount",
    "exposure": "ekspozycja; zaangażowanie; credit exposure",
    "filing": "filing frequency; reporting frequency; sprawozdawczość; częstotliwość sprawozdań; "
    "częstotliwość raportowania",
    "period": "okres; okres sprawozdawczy; reporting period; period end; period ending; period to; end date; "
    "okres do; data do; koniec okresu; dzień bilansowy; data bilansowa; data bilansu; stan na; "
    "stan na dzień; balance sheet date; rok kwartał; year quarter",
    "period_start": "okres od; data od; początek okresu; period from; start date",
    "year": "rok; rok obrotowy; fiscal year; rok sprawozdawczy",
    "quarter": "kwartał; kw; qtr; q",
    "month": "miesiąc",
    "date": "data; data zdarzenia; event date; data ogłoszenia; data otwarcia; data postanowienia",
    "months": "liczba miesięcy; miesiące; number of months; months covered",
    "fiscal_year_end": "koniec roku obrotowego; miesiąc końca roku obrotowego; fye",
    "published": "data publikacji; opublikowano; publication date; filing date; data złożenia; "
    "data sporządzenia",
    "unit": "units; jednostka miary; j.m.; skala",
    "filed_as": "",
    "kind": "rodzaj; rodzaj zdarzenia; zdarzenie; rodzaj postępowania; postępowanie; typ zdarzenia; event; "
    "event type; event kind; typ; type",
    "ended": "zakończenie; data zakończenia; zakończono; koniec postępowania",
    "known": "known on; known since; data obwieszczenia; data wpisu",
    "item": "pozycja; wyszczególnienie; nazwa pozycji; line item; variable; zmienna",
    "value": "wartość; kwota; amount",
    "total_assets": "aktywa razem; suma aktywów; aktywa ogółem; suma bilansowa; razem aktywa; aktywa; "
    "assets; balance sheet total",
    "total_funding": "pasywa razem; suma pasywów; pasywa ogółem; razem pasywa; pasywa; "
    "total equity and liabilities; total liabilities and equity",
    "fixed_assets": "aktywa trwałe; majątek trwały; non-current assets; noncurrent assets",
    "current_assets": "aktywa obrotowe; majątek obrotowy",
    "inventory": "zapasy; inventories",
    "receivables": "należności krótkoterminowe; należności; short-term receivables; current receivables; "
    "trade and other receivables; należności handlowe oraz pozostałe; accounts receivable",
    "cash": "środki pieniężne i inne aktywa pieniężne; środki pieniężne i ich ekwiwalenty; "
    "środki pieniężne i ekwiwalenty; środki pieniężne; środki pieniężne w kasie i na rachunkach; gotówka; "
    "cash and cash equivalents; cash and equivalents",
    "equity": "kapitał (fundusz) własny; kapitał własny; kapitały własne; kapitały (fundusze) własne; "
    "fundusz własny; shareholders' equity; stockholders' equity; book equity; aktywa netto; net assets",
    "share_capital": "kapitał (fundusz) podstawowy; kapitał podstawowy; kapitał zakładowy; kapitał akcyjny; "
    "issued capital",
    "retained_earnings": "zyski zatrzymane; zysk zatrzymany; zysk (strata) z lat ubiegłych; "
    "zysk z lat ubiegłych; wynik z lat ubiegłych; niepodzielony wynik finansowy",
    "long_term_debt": "długoterminowe kredyty i pożyczki; kredyty i pożyczki długoterminowe; "
    "dług długoterminowy; long-term borrowings; long-term loans",
    "long_term_liabilities": "zobowiązania długoterminowe; non-current liabilities; noncurrent liabilities",
    "current_liabilities": "zobowiązania krótkoterminowe; zobowiązania bieżące; short-term liabilities",
    "total_liabilities": "zobowiązania i rezerwy na zobowiązania; zobowiązania i rezerwy; "
    "zobowiązania razem; zobowiązania ogółem; suma zobowiązań; zobowiązania; "
    "liabilities and provisions; liabilities",
    "market_value": "wartość rynkowa; kapitalizacja; kapitalizacja rynkowa; market cap; "
    "market capitalisation; market capitalization; market value of equity",
    "revenue": "przychody netto ze sprzedaży i zrównane z nimi; "
    "przychody netto ze sprzedaży produktów, towarów i materiałów; "
    "przychody netto ze sprzedaży produktów i towarów; "
    "przychody podstawowej działalności operacyjnej i zrównane z nimi; przychody netto ze sprzedaży; "
    "przychody ze sprzedaży; przychody ze sprzedaży netto; sprzedaż netto; przychody netto; przychody; "
    "sprzedaż; revenues; net sales; sales revenue; net revenue; sales; turnover",
    "cost_of_sales": "koszty sprzedanych produktów, towarów i materiałów; "
    "koszty sprzedanych produktów i towarów; koszt własny sprzedaży; koszty własne sprzedaży; "
    "cost of goods sold; cogs; cost of revenue",
    "profit_on_sales": "zysk (strata) ze sprzedaży; zysk ze sprzedaży; wynik ze sprzedaży; "
    "wynik na sprzedaży; zysk (strata) na sprzedaży; profit (loss) on sales",
    "operating_profit": "zysk (strata) z działalności operacyjnej; zysk z działalności operacyjnej; "
    "zysk (strata) na działalności operacyjnej; wynik z działalności operacyjnej; "
    "wynik na działalności operacyjnej; zysk operacyjny; wynik operacyjny; operating profit (loss); "
    "operating income; operating result; ebit",
    "financial_costs": "koszty finansowe; finance costs; financial expenses; finance expenses",
    "pretax_profit": "zysk (strata) brutto; zysk brutto; wynik finansowy brutto; wynik brutto; "
    "zysk (strata) przed opodatkowaniem; zysk przed opodatkowaniem; profit before tax; "
    "profit (loss) before tax; pre-tax profit; pretax income; income before taxes; ebt",
    "net_profit": "zysk (strata) netto; zysk netto; wynik finansowy netto; wynik netto; net profit (loss); "
    "net income; net result; profit after tax; profit for the period",
    # The form F-01 has a line for a profit and another for a loss.
    "loss_on_sales": "strata ze sprzedaży; strata na sprzedaży",
    "operating_loss": "strata z działalności operacyjnej; "
    "strata na działalności operacyjnej; strata operacyjna",
    "pretax_loss": "strata brutto; loss before tax",
    "net_loss": "strata netto",
    "depreciation": "amortyzacja; depreciation and amortisation; depreciation and amortization; d&a",
    "operating_cash_flow": "przepływy pieniężne netto z działalności operacyjnej; "
    "przepływy pieniężne z działalności operacyjnej; środki pieniężne netto z działalności operacyjnej; "
    "przepływy z działalności operacyjnej; przepływy operacyjne; cash flow from operations; "
    "net cash from operating activities; cash flow from operating activities; cash from operations",
}
SYNONYMS = {name: (name, *filter(None, others.split("; "))) for name, others in _NAMES.items()}

EVENT_WORDS = {
    # First, because an arrangement is sometimes called a bankruptcy with the option of one.
    "restructuring": r"restruktur|restructur|sanac|uklad|naprawcz|reorgani",
    "bankruptcy": r"upadlos|upadl|bankr",
    "liquidation": r"likwidac|liquidat",
}
FILING_WORDS = {
    "f01": r"^f[- ]?0?1$|^quarterly$|^kwartaln",
    "listed": r"^listed$|^gpw$|^gieldow|^notowan",
    "half-yearly": r"^half[-_ ]?year|^semi[- ]?annual|^polroczn",
    "annual": r"^annual|^yearly$|^roczn",
}
SECTOR_WORDS = {
    "production": r"production|manufacturing|industry|construction|produkcj|przemysl|budownictwo|rolnictwo",
    "trade": r"trade|handel|handlow",
    "services": r"services?|uslug",
}
