"""The `ews` command in real processes that start at once, because they fork from one that has its imports.

They skip exit handlers, so they are for a database named by its address, and not for the embedded one.
"""

import multiprocessing
import os
import sys
import tempfile
from pathlib import Path
from subprocess import CompletedProcess

from ews.cli import main
from tests.databases import url_of
from tests.support import environment_with

_FORKS = multiprocessing.get_context("forkserver")
_FORKS.set_forkserver_preload(["ews.cli.actions.running", "numba", "scipy.linalg", "tests.forked"])


def _become_ews(arguments, environment, folder):
    os.environ.clear()
    os.environ.update(environment)
    for stream, name in ((sys.stdout, "out"), (sys.stderr, "err")):
        os.dup2(os.open(Path(folder, name), os.O_WRONLY | os.O_CREAT), stream.fileno())
    sys.argv = ["ews", *arguments]
    main()


class Forked:
    """As much of Popen as the tests use."""

    def __init__(self, database, *arguments, **settings):
        """`database` is an engine or an address."""
        self.args, self._folder = list(map(str, arguments)), tempfile.TemporaryDirectory()
        url = database if isinstance(database, str) else url_of(database)
        environment = environment_with(database_url=url, **settings)
        self._process = _FORKS.Process(target=_become_ews, args=(self.args, environment, self._folder.name))
        self._process.start()
        self.kill = self._process.kill

    @property
    def returncode(self):
        return self._process.exitcode

    def poll(self):
        return self.returncode

    def communicate(self, timeout):
        self._process.join(timeout)
        with self._folder as folder:
            return [Path(folder, name).read_text(encoding="utf-8") for name in ("out", "err")]


def ews_on(database, *arguments, **settings):
    process = Forked(database, *arguments, **settings)
    output, messages = process.communicate(timeout=300)
    return CompletedProcess(process.args, process.returncode, output, messages)
