"""The companies that the dashboard's tests look at, and the requests that a browser would make."""

import base64
import io
import zipfile
from datetime import date

import pandas as pd

from ews.core.quarters import format_quarter, quarter_of
from ews.core.settings import RunSettings
from ews.demo.generator import write_generated
from ews.pipeline.ingest.files import ingest
from ews.pipeline.run.quarter import run_quarter
from tests.support import FAILING, filings, together

QUARTERS = ("2022Q3", "2023Q2", "2023Q3")
ODD_ID, ODD_NAME = "a/b.c d&e=1#f", "<script>alert(1)</script> Żółć"
BOLD_NAME = '<b>x</b><a href="/y">z</a>'
NAMED = [
    (ODD_ID, ODD_NAME, "20.11", "0009999991", "9800000001"),
    ("formula", "=1+1", "20.11", None, None),
    ("bold", BOLD_NAME, "20.11", None, None),
    ("late", "Tardy SA", "41.20", None, None),
    ("insolvent", "Insolvent SA", None, None, None),
    ("sparse", "Sparse SA", None, None, None),
    ("silent", "Silent SA", None, None, None),
    ("newcomer", "Newcomer SA", "41", None, None),
]


def fill(engine, folder):
    write_generated(folder, 60, 1, QUARTERS[-1])
    pd.DataFrame(NAMED, columns=["company_id", "name", "pkd", "nip", "krs"]).to_csv(
        folder / "names.csv", index=False
    )
    together(
        filings(ODD_ID, "2019Q1", "2023Q2"),
        filings(ODD_ID, "2023Q3", "2023Q3", FAILING),
        filings("formula", "2019Q1", "2023Q1"),
        filings("formula", "2023Q2", "2023Q3", FAILING),
        filings("bold", "2019Q1", "2023Q3", inventory=700.0),
        filings("late", "2019Q1", "2023Q2", FAILING),
        filings("insolvent", "2019Q1", "2023Q3", FAILING),
        filings("sparse", "2022Q4", "2022Q4", months=12, current_assets=None),
        filings("newcomer", "2023Q3", "2023Q3", FAILING, months=12),
    ).to_csv(folder / "statements.csv", index=False)
    (folder / "events.csv").write_text("company_id,period,kind\ninsolvent,2023Q3,bankruptcy\n")
    ingest(engine, [folder])
    filings("bold", "2023Q3", "2023Q3", inventory=700.0, net_profit=21.0).to_csv(
        folder / "fix.csv", index=False
    )
    ingest(engine, [folder / "fix.csv"])
    for quarter in QUARTERS:
        run_quarter(engine, quarter, RunSettings())


def _callback(outputs, inputs, state=(), changed=0):
    def described(entry):
        return (
            list(map(described, entry))
            if isinstance(entry, list)
            else dict(zip(("id", "property", "value"), entry, strict=False))
        )

    return {
        "output": f"..{'...'.join('.'.join(output) for output in outputs)}..",
        "outputs": described(outputs),
        "inputs": described(inputs),
        "state": described(list(state)),
        "changedPropIds": [".".join(inputs[changed][:2])],
    }


def page_request(address):
    path, _, query = address.partition("?")
    inputs = [("address", "pathname", path), ("address", "search", f"?{query}"), ("alert-done", "data", None)]
    return _callback([("screen", "children"), ("drawn", "data")], inputs)


def work_request(**request):
    outputs = [("alert-done", "data"), ("notice", "children")]
    return _callback(outputs, [("alert-request", "data", request)], [("address", "search", "")])


def upload_request(name, text, store=False, **options):
    inputs = [
        ("files", "contents", ["data:text/csv;base64," + base64.b64encode(text.encode()).decode()]),
        [({"option": option}, "value", value) for option, value in options.items()],
        ("meanings", "data", None),
        ("load", "n_clicks", 1),
    ]
    state = [("files", "filename", [name]), ("address", "search", "")]
    return _callback([("reading", "children"), ("load", "hidden")], inputs, state, changed=3 * store)


def text_of(node):
    """The words in a callback's answer, in order."""
    if isinstance(node, dict):
        children = node.get("props", {}).get("children")
        # The browser would leave such a component out, and say nothing.
        assert not (isinstance(children, list) and any(isinstance(child, list) for child in children)), node
        return text_of(node["props"].get("children") if "props" in node else list(node.values()))
    return (
        " ".join(filter(None, map(text_of, node)))
        if isinstance(node, list)
        else node
        if isinstance(node, str)
        else ""
    )


def content(response):
    """The text of a page, or of all parts of a workbook."""
    if not response.data.startswith(b"PK"):
        return response.text
    with zipfile.ZipFile(io.BytesIO(response.data)) as book:
        return "".join(book.read(name).decode(errors="ignore") for name in book.namelist())


def recent_quarters():
    """Two years up to the last quarter that has ended, so that today's present has scores."""
    last = quarter_of(date.today()) - 1
    return format_quarter(last - 7), format_quarter(last)
