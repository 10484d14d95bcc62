"""Names for the frames that pass between steps.

Each names the table in ews/store/tables that states its columns, types and key. A function may be given only
the columns that it reads, and the key as the index.
"""

from typing import Annotated

from pandas import DataFrame

Companies = Annotated[DataFrame, "companies"]
Statements = Annotated[DataFrame, "statements"]
Events = Annotated[DataFrame, "events"]
Signals = Annotated[DataFrame, "signals"]
Exposures = Annotated[DataFrame, "exposures"]
Facilities = Annotated[DataFrame, "facilities"]
OpenSignals = Annotated[DataFrame, "open_signals"]
Forecasts = Annotated[DataFrame, "forecasts"]
Scores = Annotated[DataFrame, "scores"]
Outlooks = Annotated[DataFrame, "outlooks"]
Crossings = Annotated[DataFrame, "crossings"]
WatchStates = Annotated[DataFrame, "watches"]
Alerts = Annotated[DataFrame, "alerts"]
