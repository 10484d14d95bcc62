import copy
import pickle

import numpy as np
import pytest

from ews.core.errors import EwsError
from ews.core.language import Language
from ews.core.messages import (
    as_columns,
    decoded,
    encoded,
    joined,
    lines_of,
    message,
    says,
    stored,
    translated,
)
from ews.core.text import printable

EN, PL = Language
EMPTY = message("the file is empty")


@pytest.mark.parametrize(
    "carry",
    [
        lambda text: text,
        lambda text: str(EwsError(text)),
        lambda text: decoded(encoded(text), None),
        lambda text: lines_of(joined("\n", [EMPTY, text, "more"]))[1],
        lambda text: pickle.loads(pickle.dumps(text)),
        copy.deepcopy,
        printable,
    ],
)
def test_a_message_keeps_its_codes_and_values(carry):
    more = message(" and {count:,} more", count=np.int64(12345))
    text = carry("a.csv: " + message("skipped: {cause}", cause=EMPTY + more) + ".")
    assert text == translated(text, EN) == "a.csv: skipped: the file is empty and 12,345 more."
    assert translated(text, PL) == "a.csv: pominięto: plik jest pusty i jeszcze 12\xa0345."


@pytest.mark.parametrize("theirs", ["the file is empty", "rows", "{sheet} {0.__class__} {", '[["rows",{}]]'])
def test_a_users_text_stays_as_it_is(theirs):
    text = joined(", ", [theirs, message("sheet {sheet}", sheet=theirs)])
    assert translated(decoded(encoded(text), None), PL) == f"{theirs}, arkusz {theirs}"
    assert translated(theirs, PL) == theirs


def test_control_characters_are_blanked_in_every_language_unless_they_are_escaped():
    inner = message("{label!r} is {name}", label="a\nb", name="c\x1bd")
    text = printable("e\nf " + message("skipped: {cause}", cause=inner))
    assert (text, translated(text, PL)) == ("e f skipped: 'a\\nb' is c d", "e f pominięto: 'a\\nb' to c d")


def test_a_message_is_told_by_its_code_and_not_by_its_words():
    assert says(joined(" ", ["a.csv:", EMPTY]), EMPTY)
    assert not says("the file is empty", EMPTY)


def test_columns_give_back_their_messages():
    table = as_columns("note", [EMPTY, "", EMPTY + "!", EMPTY])
    assert table["note"].tolist() == [EMPTY, "", "the file is empty!", EMPTY]
    shown = [translated(stored(row, "note"), PL) for row in table.itertuples()]
    assert shown == ["plik jest pusty", "", "plik jest pusty!", "plik jest pusty"]


def test_a_code_that_is_no_longer_in_the_catalogue_is_shown_in_english():
    assert translated(decoded('[["once said of {name}",{"name":"a"}]]', None), PL) == "once said of a"
