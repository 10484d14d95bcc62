import re

import numpy as np
import pandas as pd

from ews.core.sections import Chart, Section
from ews.reports.sections import as_html, as_text

HOSTILE = r"_<script>$\frac{$ -->&"


def test_numbers_are_formatted_by_column():
    table = pd.DataFrame(
        {
            "Model": ["Firth", None],
            "Rows": [12345, 7],
            "AUC": [0.91234, np.nan],
            "Change": [-0.00001, 0.5],
            "Share": [0.1234, 1],
            "Kept": [True, False],
        }
    )
    lines = as_text([Section("Title", tables={"Caption": table}, formats={"Share": ".1%"})]).splitlines()
    assert lines[-2:] == [
        "Firth  12,345  0.912   0.000   12.3%  yes",
        "–           7      –   0.500  100.0%  no",
    ]


def test_users_text_stays_text_in_html():
    series = {HOSTILE: ([HOSTILE, "b"], [1, 2]), "other": (["b"], [3])}
    charts = [Chart(HOSTILE, HOSTILE, HOSTILE, series, kind) for kind in ("lines", "bars")]
    section = Section(HOSTILE, [HOSTILE], {HOSTILE: pd.DataFrame({HOSTILE: [HOSTILE]})}, charts)
    page = as_html(HOSTILE, [section, section])
    assert "<script" not in page
    # Two axis labels, a tick and a legend entry in each of four charts.
    assert page.count(r">_&lt;script&gt;$\frac{$ --&gt;&amp;</text>") == 16


def test_escape_codes_do_not_reach_the_terminal():
    text = "a\x1b[2J\nb"
    assert "\x1b" not in as_text([Section(text, [text], {text: pd.DataFrame({text: [text]})})])


def test_the_page_is_repeatable_and_every_link_stays_inside_it():
    chart = Chart("ROC", "x", "y", {"a": ([0, 0.2, 1], [0, 0.8, 1])}, diagonal=True)
    empty = Chart("Empty", "x", "y", {}, "bars")
    sections = [Section("One", charts=[chart, chart, empty]), Section("Two", tables={"T": pd.DataFrame()})]
    page = as_html("Card", sections)
    ids = re.findall(r' id="([^"]+)"', page)
    assert len(ids) == len(set(ids))
    assert set(re.findall(r'(?:href="|src="|url\()([^")]+)', page)) <= {f"#{name}" for name in ids}
    assert 'href="#section-2"' in page
    assert page == as_html("Card", sections)
