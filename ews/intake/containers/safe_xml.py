"""Parses XML within limits, with no DTD or entity, and without namespaces."""

import io
import re
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from ews.core.messages import message
from ews.intake.containers import limits
from ews.intake.containers.encodings import decode, marked_encoding
from ews.intake.containers.web_tables import is_web_page
from ews.intake.problems import Problems
from ews.intake.records import Place

_DECLARATION = re.compile(r"\s*<\?xml [^>]*>")
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml [^>]*encoding=["']([-\w]+)""")


def is_xml(content: bytes) -> bool:
    """Whether the content starts like XML, and is no web page."""
    if is_web_page(content):
        return False
    start = content[:200].decode(marked_encoding(content) or "latin-1", errors="ignore")
    return bool(re.match(r"[\s\ufeff]*<[?!A-Za-z][^<>,;\t]*(?:[>\s]|$)", start))


def parse_xml(content: bytes, problems: Problems) -> Element:
    """Parses a document into its root element, with tags that have no namespace."""
    if len(content) > limits.XML_BYTES:
        raise problems.refuse(
            message("XML past the limit of {xml_bytes}", xml_bytes=limits.in_mebibytes(limits.XML_BYTES))
        )
    text = _without_declaration(content, problems)
    try:
        return _root_within_limits(text, problems)
    except DefusedXmlException:
        raise problems.refuse(
            message("XML with a DTD or entities is not read; a filed statement has neither")
        ) from None
    except ParseError as error:
        raise problems.refuse(
            message("broken XML ({error})", error=error), Place(row=error.position[0])
        ) from None


def _without_declaration(content: bytes, problems: Problems) -> str:
    """The document's text, decoded, with empty lines in place of its declaration."""
    declared = _DECLARED_ENCODING.match(content)
    # Editors re-save a file as UTF-8 and leave its declaration saying UTF-16.
    encoding = declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else "utf-8"
    try:
        text, _ = decode(content, encoding, problems)
    except LookupError:
        raise problems.refuse(message("the XML declares an unknown encoding")) from None
    if declaration := _DECLARATION.match(text):
        return "\n" * declaration[0].count("\n") + text[declaration.end() :]
    return text


def _root_within_limits(text: str, problems: Problems) -> Element:
    """Parses the text, and stops as soon as it is too deep or has too many elements."""
    depth = 0
    events = iterparse(io.StringIO(text), ("start", "end"), forbid_dtd=True)
    for count, (event, element) in enumerate(events):
        depth += 1 if event == "start" else -1
        if depth > limits.XML_DEPTH:
            raise problems.refuse(
                message("XML nested past the limit of {xml_depth} levels", xml_depth=limits.XML_DEPTH)
            )
        if count > 2 * limits.XML_ELEMENTS:
            raise problems.refuse(
                message("XML past the limit of {xml_elements:,} elements", xml_elements=limits.XML_ELEMENTS)
            )
        if event == "end":
            element.tag = element.tag.rpartition("}")[2]
    return element  # the root ends last
