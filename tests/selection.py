"""Sorts the tests by what they need, so that `make quick` and CI can choose among them.

A test gets a mark from the fixtures that it uses, or by hand. One that is not `slow` may start no server.
"""

import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

MARKS_OF_FIXTURES = {
    "_admin": "slow",  # every fixture with a database builds on it
    "browser": "slow",
    "registers": "slow",
    "quick_fits": "slow",  # even shortened, training takes seconds
    "data": "real_data",
}


def pytest_itemcollected(item):
    for fixture, mark in MARKS_OF_FIXTURES.items():
        if fixture in item.fixturenames:
            item.add_marker(mark)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup(item):
    with _kept_quick(item):
        return (yield)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    with _kept_quick(item):
        return (yield)


@contextmanager
def _kept_quick(item):
    with pytest.MonkeyPatch.context() as patch:
        if not item.get_closest_marker("slow"):
            patch.setattr(socket.socket, "listen", lambda *_: _refuse("listen on a socket"))
            patch.setattr(subprocess.Popen, "__init__", _start_unless_ours)
        yield


def _start_unless_ours(process, args, *others, start=subprocess.Popen.__init__, **options):
    """Python, ews, PostgreSQL and Playwright are in the environment. Libraries may ask the system's tools."""
    program = args if isinstance(args, str | Path) else args[0]
    if Path(program).is_relative_to(sys.prefix):
        _refuse(f"start {Path(program).name}")
    start(process, args, *others, **options)


def _refuse(deed):
    pytest.fail(f"A quick test may not {deed}. Mark this one with @pytest.mark.slow.")
