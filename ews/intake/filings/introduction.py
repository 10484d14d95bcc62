"""What a filing says of itself and of its company."""

import re
from xml.etree.ElementTree import Element

from ews.intake.values.dates import plain

ROOT = re.compile(r"(Skonsolidowana)?Jednostka(Inna|Mala|Mikro)(?:W[A-Z]\w+)?")
_SYSTEM_CODE = re.compile(r"SFJ(IN|MA|MI)([ZT]) ?\((\d+)\)")
_FAMILIES = {"IN": "Inna", "MA": "Mala", "MI": "Mikro"}
_LEGAL_FORMS = {
    "spółka komandytowo-akcyjna": r"komandytowo-akcyjna|\bs\.? ?k\.? ?a\.?$",
    "spółka komandytowa": r"komandytowa|\bsp\.? ?k\b",
    "spółka jawna": r"spolka jawna|\bsp\.? ?j\b",
    "prosta spółka akcyjna": r"prosta spolka akcyjna|\bp\.? ?s\.? ?a\.?$",
    "sp. z o.o.": r"z ograniczona odp|\bz ?o\.? ?o\b",
    "SA": r"spolka akcyjna|\bs\.? ?a\b",
}


def _system_code(root: Element) -> re.Match[str] | None:
    """Such as "SFJINZ (2)". Only this tells variant 2, whose version is 1-0E like the very first."""
    return next(
        filter(None, (_SYSTEM_CODE.match(each.get("kodSystemowy", "")) for each in root.iter())), None
    )


def form_of(root: Element) -> str:
    """The root's name, or what the system code says where a document's content has none."""
    if ROOT.fullmatch(root.tag):
        return root.tag
    code = _system_code(root)
    return f"Jednostka{_FAMILIES[code[1]]}{'WTys' * (code[2] == 'T')}" if code else ""


def going_concern(root: Element) -> dict[str, str]:
    """P_5A says that the company will go on, and P_5B that nothing threatens it. In variant 2, no is 2."""
    answers = {(root.findtext(f".//{field}") or "").strip().lower() for field in ("P_5A", "P_5B")}
    if answers & {"false", "0", "2"}:
        return {"going_concern": "doubted"}
    return {"going_concern": "assured"} if answers <= {"true", "1"} else {}


def of_variant_2(root: Element, family: str) -> dict[str, str]:
    """Earlier schemas use the same two fields for other things."""
    code = _system_code(root)
    if family != "Inna" or not code or int(code[3]) < 2:
        return {}
    form, employment = (
        [
            text.strip()
            for field in root.findall(f".//{name}")[:1]
            for text in field.itertext()
            if text.strip()
        ]
        for name in ("P_1B", "P_8")
    )
    found = {"legal_form": _legal_form(" ".join(form))}
    if len(employment) == 1 and re.fullmatch(r"[0-9]{1,7}(\.[0-9]+)?", employment[0]):
        found["employees"] = f"{employment[0]}e0"
    return {name: text for name, text in found.items() if text}


def _legal_form(text: str) -> str:
    return next((form for form, pattern in _LEGAL_FORMS.items() if re.search(pattern, plain(text))), "")


def company_in(root: Element) -> dict[str, str]:
    """The fields of the two numbers move between schemas; their first digit tells them apart."""
    about = root.find(".//P_1")
    about = Element("P_1") if about is None else about
    fields = [field for child in about if child.tag not in ("P_1A", "P_1B") for field in child.iter()]
    numbers = [text for field in fields if re.fullmatch("[0-9]{10}", text := (field.text or "").strip())]
    company = {
        "krs" if number.startswith("0") else "nip": number for number in reversed(numbers) if int(number)
    }
    name = " ".join((about.findtext(".//NazwaFirmy") or "").split())
    form = _legal_form(re.sub(r"(?i)\s+w\s+(upad|restruk|likwid).*", "", name))
    code = (about.findtext(".//KodPKD") or "").strip()
    return company | {"name": name, "legal_form": form} | ({"pkd": code} if code else {})
