"""What a load says about a file. It is stored in English, and translated where it is shown."""

import re
from functools import cache
from string import Formatter
from typing import NamedTuple

from ews.core.language import Language, catalogue

CONTEXT = "load"
LONGEST_TRANSLATED = 2000
_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_NUMBER = r"-?\d+(?:,\d{3})*"
_FIELD = r"\{\w+(?:![rs])?\}"


def message(template: str, /, **values: object) -> str:
    return template.format(**values)


# What may stand for `{kind:s}` and the like. Alone, a word could as well be the user's.
WORDS = (
    *(message("companies"), message("statements"), message("events")),
    *(message("signals"), message("invoices"), message("filings")),
    *(message("columns"), message("rows"), message("items")),
    *(message("ones"), message("thousands"), message("millions")),
)


def translated(text: str, say: Language) -> str:
    """Puts each message in `text` into the language. Cells and labels, which are quoted, stay as they are."""
    if say == Language.EN:
        return text
    return "\n".join(
        _line(line, say) if len(line) <= LONGEST_TRANSLATED else line for line in text.split("\n")
    )


class _Template(NamedTuple):
    pattern: re.Pattern[str]
    translation: str


def _line(line: str, say: Language) -> str:
    templates, anywhere = _templates(say)

    def replace(found: re.Match[str]) -> str:
        for pattern, translation in templates:
            if match := pattern.fullmatch(found[0]):
                return "".join(
                    words + (_value(match[name], spec, conversion, say) if name else "")
                    for words, name, spec, conversion in Formatter().parse(translation)
                )
        return found[0]

    return anywhere.sub(replace, line)


def _value(text: str, spec: str | None, conversion: str | None, say: Language) -> str:
    if spec and "," in spec:
        return say.number(int(text.replace(",", "")))
    if spec == "s":
        return say.within(CONTEXT, text)
    return text if conversion else _line(text, say)


@cache
def _templates(say: Language) -> tuple[list[_Template], re.Pattern[str]]:
    """The longest first, so that a message is not taken for a shorter one that it begins with."""
    entries = [
        (str(entry.id), str(entry.string))
        for entry in catalogue(say)
        if entry.context == CONTEXT and " " in entry.id
    ]
    pairs = sorted(
        (_trimmed(*entry) for entry in entries), key=lambda pair: -len(re.sub(_FIELD, "", pair[0]))
    )
    templates = [_Template(re.compile(_pattern(english)), translation) for english, translation in pairs]
    patterns = (re.sub(r"\(\?P<\w+>", "(?:", template.pattern.pattern) for template in templates)
    return templates, re.compile("|".join([*patterns, rf"(?<!\w)(?:{_QUOTED})"]))


def _trimmed(english: str, translation: str) -> tuple[str, str]:
    """A text at either end of both has no bound to find it by, and needs none: it stays in its place."""
    for edge in (r"^\{\w+\}", r"\{\w+\}$", r"\{\w+\}$"):
        found = re.search(edge, english)
        if found and found[0] in re.findall(edge, translation):
            english, translation = re.sub(edge, "", english), re.sub(edge, "", translation)
    return english, translation


def _pattern(english: str) -> str:
    pattern = r"(?<![\w./-])" * english[:1].isalnum()
    for words, name, spec, conversion in Formatter().parse(english):
        value = (
            _NUMBER
            if spec and spec[0] in ",d"
            else _QUOTED
            if conversion
            else r"\w+"
            if spec == "s"
            else ".+?"
        )
        pattern += re.escape(words) + (f"(?P<{name}>{value})" if name else "")
    return pattern + r"(?![\w-]|\.\w)" * english[-1:].isalnum()
