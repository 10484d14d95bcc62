"""Keeps runs in memory: a quarter is read once, and the present once after each change."""

from collections import OrderedDict
from threading import Lock

from ews.aggregates.population import Population
from ews.store import browsing
from ews.store.database import Connection
from ews.store.runs import Run

HISTORY_QUARTERS = 20
MOST_RUNS_KEPT = 2 * HISTORY_QUARTERS
Key = tuple[int, bool, int]


class Populations:
    """Keeps the runs that were last asked for."""

    def __init__(self) -> None:
        self._kept: OrderedDict[Key, Population] = OrderedDict()
        self._keeping, self._reading = Lock(), Lock()

    def of(self, connection: Connection, run: Run, earlier: bool = False) -> Population:
        """With `earlier`, what the present is compared with."""
        key = run.id, earlier, run.revision
        if found := self._find(key):
            return found
        with self._reading:
            if not (found := self._find(key)):
                monitored = (browsing.earlier_population if earlier else browsing.population)(connection, run)
                found = Population.of(monitored, run.counts(monitored))
            with self._keeping:
                for outdated in [other for other in self._kept if other[:2] == key[:2]]:
                    del self._kept[outdated]
                self._kept[key] = found
                if len(self._kept) > MOST_RUNS_KEPT:
                    self._kept.popitem(last=False)
            return found

    def _find(self, key: Key) -> Population | None:
        with self._keeping:
            if key in self._kept:
                self._kept.move_to_end(key)
            return self._kept.get(key)
