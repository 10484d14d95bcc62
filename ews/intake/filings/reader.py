"""Annual statements as filed with the court register. Signatures and attachments are dropped."""

import base64
import binascii
import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import timedelta
from decimal import Decimal, InvalidOperation
from xml.etree.ElementTree import Element

import numpy as np
import pandas as pd

from ews.core.items import ITEMS
from ews.core.messages import message
from ews.intake.containers import limits
from ews.intake.containers.safe_xml import is_xml, parse_xml
from ews.intake.filings.costs import with_positive_costs
from ews.intake.filings.introduction import ROOT, company_in, employment, form_of, going_concern
from ews.intake.filings.lines import BALANCE_SHEETS, CASH_FLOWS, INCOME_STATEMENTS, SUBTOTALS
from ews.intake.options import DEFAULT_OPTIONS, ReadOptions, Unit
from ews.intake.problems import Problems
from ews.intake.records import Records
from ews.intake.values.dates import day

_SIGNATURES = ("Signature", "Signatures")
_WRAPPERS = ("Object", "DaneZalacznika")
THIS_YEAR, LAST_YEAR = "KwotaA", "KwotaB"


def read_filing(
    content: bytes, problems: Problems, options: ReadOptions = DEFAULT_OPTIONS, alone: bool = False
) -> Records | None:
    """The year's statement and its comparatives. None for a signature that holds no statement.

    Flags overrule a filing only if it is given `alone`: else they may be meant for the tables beside it.
    """
    root = _root_of(content, problems)
    if root is None:
        return None
    form = form_of(root)
    start, end = (_required(root, f"Okres{end}", f"Data{end}", problems=problems) for end in ("Od", "Do"))
    is_in_thousands = "WTys" in form + (root.findtext(".//KodSprawozdania") or "")
    unit = _unit(Unit.THOUSANDS if is_in_thousands else Unit.ONES, options, alone, problems)
    whose = _whose(company_in(root), options, alone, problems) | {"currency": "PLN"}
    rows = [whose | statement for statement in _statements(root, start, end, problems)]
    how = message(
        "an e-Sprawozdanie, {tag}, for {start} to {end}{value}",
        tag=form,
        start=start,
        end=end,
        value=message(", with comparatives") if len(rows) > 1 else "",
    )
    return Records(
        "statements",
        pd.DataFrame(rows, dtype="str").fillna(""),
        np.zeros(len(rows), dtype=np.int64),
        captions=[str(unit)],
        headings=pd.Series([THIS_YEAR, LAST_YEAR]),
        reading=[how],
    )


def _root_of(content: bytes, problems: Problems) -> Element | None:
    """The statement in a document. None for a bare signature; any other XML is refused."""
    document = parse_xml(content, problems)
    root = _statement_in(document, problems)
    if root is not None or document.tag in _SIGNATURES:
        return root
    cause = message("<{tag}> is not an e-Sprawozdanie of JednostkaInna, Mala or Mikro", tag=document.tag[:60])
    if document.tag.lower() in ("html", "table", "workbook"):
        cause += message("; save the table as xlsx or CSV")
    raise problems.refuse(cause)


def _statements(root: Element, start: str, end: str, problems: Problems) -> list[dict[str, str]]:
    """The cells of the year's statement, and of the year before if the filing has figures for it."""
    match = ROOT.fullmatch(form_of(root))
    assert match
    family, is_group = match[1] or match[2], bool(match[1])
    own = _amounts(root, family, THIS_YEAR, problems)
    own |= {"period": end, "period_start": start, "filed_as": "consolidated" if is_group else ""}
    own |= going_concern(root) | employment(root)
    own["published"] = (root.findtext(".//DataSporzadzenia") or "").strip()
    earlier = _amounts(root, family, LAST_YEAR, problems)
    if not any(text and Decimal(text) for text in earlier.values()):  # as in a first year
        return [own]
    try:
        year_before = day(start) - timedelta(1)
    except ValueError:  # the year's own statement is refused for it
        return [own]
    filed_as = "consolidated comparative" if is_group else "comparative"
    return [own, earlier | {"period": str(year_before), "months": "12", "filed_as": filed_as}]


def _unit(own: Unit, options: ReadOptions, alone: bool, problems: Problems) -> Unit:
    """The unit to read a filing in: its form's, or --unit if it is loaded alone.

    Filers sometimes put złoty in the form for thousands.
    """
    if options.unit not in (None, own) and not alone:
        problems.overrule("unit", message("a filing gives its own unit, unless it is loaded alone"))
        return own
    if options.unit not in (None, own):
        problems.warn(
            message(
                "the form is in {own:s}, but is read in {unit:s}, as --unit says", own=own, unit=options.unit
            )
        )
    return options.unit or own


def _whose(facts: dict[str, str], options: ReadOptions, alone: bool, problems: Problems) -> dict[str, str]:
    """The filing's company, with the id of --company if it is loaded alone or has no number."""
    is_numbered = "krs" in facts or "nip" in facts
    if options.company and (alone or not is_numbered):
        problems.applied.add("company")
        return facts | {"company_id": options.company}
    if not is_numbered:
        raise problems.refuse(message("the filing gives neither a KRS number nor a NIP; give --company ID"))
    if options.company:
        problems.overrule("company", message("a filing names its own company, unless it is loaded alone"))
    return facts


def _statement_in(document: Element, problems: Problems, depth: int = 0) -> Element | None:
    """Finds the statement's root in a document.

    Signatures and ePUAP envelopes may wrap the statement and each other, as they are or in base64.
    """
    for element in document.iter():
        if ROOT.fullmatch(element.tag) and len(element):
            return element
    for element in document.iter("TrescDokumentu"):
        if form_of(element) and _section(element, "Bilans") is not None:
            return element
    wrappers = [element for element in document.iter() if element.tag in _WRAPPERS]
    for wrapper in wrappers if depth < limits.ARCHIVE_DEPTH else ():
        for element in wrapper.iter():
            with suppress(binascii.Error, ValueError):
                content = base64.b64decode(element.text or "")
                found = (
                    _statement_in(parse_xml(content, problems), problems, depth + 1)
                    if is_xml(content)
                    else None
                )
                if found is not None:
                    return found
    return None


def _required(root: Element, in_header: str, in_introduction: str, problems: Problems) -> str:
    """A day from the filing's header or else its introduction, without a time zone."""
    text = root.findtext(f".//{in_header}") or root.findtext(f".//P_3/{in_introduction}") or ""
    if not text.strip():
        raise problems.refuse(message("the filing has no {in_header}", in_header=in_header))
    return re.sub(r"(?<=-[0-9]{2})(?:Z|[-+][0-9]{2}:[0-9]{2})$", "", text.strip())


def _amounts(root: Element, family: str, year: str, problems: Problems) -> dict[str, str]:
    """Each item of one year's column as text, or "" where the filing does not give it."""
    balance, income, cash_flow = (_section(root, name) for name in ("Bilans", "RZiS", "RachPrzeplywow"))
    if balance is None or income is None:
        raise problems.refuse(
            message("the filing has no {value}", value="Bilans" if balance is None else "RZiS")
        )
    amounts = {} if cash_flow is None else _cash_flows(cash_flow, family, year, problems)
    amounts |= _income(income, family, year, problems)
    amounts |= _evaluate(BALANCE_SHEETS[_family(balance, family)], _lines(balance, year, problems))
    return {
        name: "" if amounts.get(name) is None else f"{amounts[name]:f}e0"
        for name in (*ITEMS, "total_funding")
        if name != "market_value"
    }


def _cash_flows(section: Element, family: str, year: str, problems: Problems) -> dict[str, Decimal | None]:
    """The items of the cash flow statement. One in an unknown layout gives none."""
    variant, form = _variant(section, family)
    return _evaluate(CASH_FLOWS.get(form, {}), _lines(variant, year, problems))


def _income(section: Element, family: str, year: str, problems: Problems) -> dict[str, Decimal | None]:
    """The items of the income statement, with positive costs. One in an unknown layout is refused."""
    variant, form = _variant(section, family)
    layout = INCOME_STATEMENTS.get(form)
    if layout is None or not _has_result(variant, layout):
        raise problems.refuse(message("{tag} is not laid out as its schema says", tag=section.tag))
    lines = _lines(variant, year, problems)
    turned = with_positive_costs(lines, SUBTOTALS[form])
    if turned != lines:
        cause = message("{year}: the subtotals show that costs have a minus, so it is dropped", year=year)
        problems.warn(cause)
    return _evaluate(layout, turned)


def _variant(section: Element, family: str) -> tuple[Element, tuple[str, str]]:
    """The element that holds a section's lines, such as RZiSPor, and the key of its layout."""
    variant = next((child for child in section if child.tag.startswith(("RZiS", "Przeplywy"))), section)
    return variant, (_family(section, family), "" if variant is section else variant.tag)


def _section(root: Element, name: str) -> Element | None:
    return next((child for child in root if re.match(f"(Skonsolidowan[aey])?{name}", child.tag)), None)


def _family(section: Element, family: str) -> str:
    """The schema whose lines a section follows.

    A small company may file the full balance sheet or income statement, under that one's name.
    """
    if family == "Skonsolidowana":
        # Told by the lines that only a group's statements have.
        own_lines = (".//Pasywa_D", "RZiSPor/S", "RZiSKalk/W", "PrzeplywyPosr", "PrzeplywyBezp")
        return family if any(section.find(path) is not None for path in own_lines) else "Inna"
    named = re.search("Jednostka(Inna|Mala|Mikro)", section.tag)
    return named[1] if named else family


def _has_result(variant: Element, layout: Mapping[str, str]) -> bool:
    """Whether the income statement ends with the layout's net profit.

    A later line means that the letters are another schema's.
    """
    letters = [child.tag for child in variant if len(child.tag) == 1]
    return len(layout["net_profit"]) > 1 or max(letters, default="") == layout["net_profit"]


def _lines(section: Element, year: str, problems: Problems) -> dict[str, Decimal]:
    """The amounts of one year's column in a section, by their tags."""
    lines = {}
    for line in section.iter():
        if (text := (line.findtext(year) or "").strip()) and not line.tag.startswith("Kwoty"):
            try:
                lines[line.tag] = Decimal(text)
            except InvalidOperation:
                lines[line.tag] = Decimal("NaN")
            if not lines[line.tag].is_finite() or lines[line.tag].adjusted() not in range(-20, 20):
                raise problems.refuse(
                    message(
                        "{tag}/{line}/{year}: {text!r} is not a number",
                        tag=section.tag,
                        line=line.tag,
                        year=year,
                        text=text[:40],
                    )
                )
    return lines


def _evaluate(layout: Mapping[str, str], lines: Mapping[str, Decimal]) -> dict[str, Decimal | None]:
    """Works out each item's formula from the lines. None where a line that it needs is unknown."""

    def total(formula: str) -> Decimal | None:
        terms = [(term, _line(lines, term.lstrip("+-"))) for term in formula.split()]
        known = [-value if term[0] == "-" else value for term, value in terms if value is not None]
        return sum(known, Decimal(0)) if len(known) == len(terms) else None

    return {item: total(formula) for item, formula in layout.items()} if lines else {}


def _line(lines: Mapping[str, Decimal], name: str) -> Decimal | None:
    """A line's amount, or None if it is unknown.

    Filers leave out empty lines, but also detail. A missing one is zero if its total needs no more.
    """
    if name in lines:
        return lines[name]
    parent = name.rpartition("_")[0]
    if not parent:
        return Decimal(0) if len(name) == 1 else None
    total = _line(lines, parent)
    parts = sum(value for other, value in lines.items() if other.rpartition("_")[0] == parent)
    return Decimal(0) if total is not None and abs(total - parts) <= 1 else None
