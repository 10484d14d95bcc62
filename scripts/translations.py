"""Brings the catalogues in ews/locale up to date with the source, and lists what is left to translate."""

import ast
import sys
from collections.abc import Iterator
from pathlib import Path

from babel.messages import Catalog, pofile
from jinja2 import Environment, nodes

from ews.core.language import Language, catalogue, catalogue_file
from ews.core.messages import CONTEXT

ROOT = Path(__file__).parents[1]
# For each function that marks a text: whether a context comes first, and how many forms follow.
MARKERS = {
    **dict.fromkeys(("say", "language", "phrase", "message"), (False, 1)),
    **dict.fromkeys(("within", "phrase_within"), (True, 1)),
    "plural": (False, 2),
    "plural_within": (True, 2),
}
Entry = tuple[str | None, list[str]]


def _in_python(source: str) -> Iterator[Entry]:
    calls = (node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call))
    for call in sorted(calls, key=lambda call: (call.lineno, call.col_offset)):
        name = getattr(call.func, "id", None) or getattr(call.func, "attr", "")
        if name not in MARKERS:
            continue
        has_context, forms = MARKERS[name]
        given = call.args[: has_context + forms]
        if any(isinstance(text, ast.JoinedStr) for text in given):
            raise ValueError(f"line {call.lineno}: an f-string cannot be translated; pass its values by name")
        texts = [
            text.value for text in given if isinstance(text, ast.Constant) and isinstance(text.value, str)
        ]
        if len(texts) == has_context + forms:
            yield texts[0] if has_context else CONTEXT if name == "message" else None, texts[has_context:]


def _in_template(source: str) -> Iterator[Entry]:
    for call in Environment().parse(source).find_all(nodes.Call):
        texts = [text.value for text in call.args if isinstance(text, nodes.Const)]
        if getattr(call.node, "name", "") == "say" and texts:
            yield None, texts
        elif getattr(call.node, "attr", "") == "within":
            yield texts[0], texts[1:]


def from_source(language: Language) -> Catalog:
    """Every text that the source marks, with the translation that the catalogue has for it."""
    old = catalogue(language)
    new = Catalog(
        language, header_comment="# The texts of ews.", fuzzy=False, creation_date=old.creation_date
    )
    new.project, new.version, new.revision_date = "ews", "1", old.creation_date
    new.last_translator = new.language_team = new.msgid_bugs_address = "ews"
    for folder in ("ews", "dashboard"):
        for path in sorted((ROOT / folder).rglob("*")):
            read = {".py": _in_python, ".html": _in_template}.get(path.suffix)
            if read is None or path.name == "index.html":
                continue
            for context, forms in read(path.read_text(encoding="utf-8")):
                known, place = old.get(forms[0], context), (path.relative_to(ROOT).as_posix(), 0)
                text = forms[0] if len(forms) == 1 else tuple(forms)
                new.add(text, known.string if known else None, [place], context=context)
    return new


def untranslated(texts: Catalog) -> list[str]:
    return [
        str(entry.id)
        for entry in texts
        if entry.id and not (entry.string and all(entry.string if entry.pluralizable else [entry.string]))
    ]


def main() -> None:
    missing = []
    for language in set(Language) - {Language.EN}:
        texts = from_source(language)
        with catalogue_file(language).open("wb") as file:
            pofile.write_po(file, texts, width=110, include_lineno=False)
        missing += [f"{catalogue_file(language).relative_to(ROOT)}: {text}" for text in untranslated(texts)]
    sys.exit("\n".join(missing) or None)


if __name__ == "__main__":
    main()
