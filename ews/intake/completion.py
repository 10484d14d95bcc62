"""What each kind of table needs once its cells are parsed: defaults, units and checks across cells.

Frames are indexed by the file's row numbers.
"""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from ews.intake.options import Flows, ReadOptions
from ews.intake.pkd_codes import resolve_codes
from ews.intake.problems import Problems
from ews.quarters import format_quarter, quarter_of
from ews.vocabulary import FLOW_ITEMS, ITEMS, NEVER_NEGATIVE_ITEMS


@dataclass
class Completion:
    options: ReadOptions
    problems: Problems
    warnings: list[str]

    def companies(self, frame: pd.DataFrame) -> pd.DataFrame:
        if "exposure" in frame:
            frame["exposure"] = self.options.in_thousands(frame["exposure"])
        if "pkd" not in frame:
            if "pkd_version" in frame:
                self.warnings.append("pkd_version was ignored, because there is no pkd column")
            return frame.drop(columns="pkd_version", errors="ignore")
        return resolve_codes(frame, self.problems)

    def statements(self, frame: pd.DataFrame) -> pd.DataFrame:
        items = [item for item in ITEMS if item in frame]
        frame[items] = self.options.in_thousands(frame[items])
        if "months" in frame or set(FLOW_ITEMS) & set(items):
            default = 3 * frame["period"].str[-1].astype(int) if self.options.flows == Flows.YTD else 3
            stated = frame.get("months", pd.Series(None, index=frame.index, dtype=float))
            frame["months"] = stated.astype(float).fillna(default).astype(int)
        self._refuse_future(frame)

        negative = frame[[item for item in NEVER_NEGATIVE_ITEMS if item in frame]] < 0
        rows = negative.index[negative.any(axis=1)]
        if len(rows):
            self.warnings.append(
                f"negative assets or liabilities in {len(rows):,} of its rows, first at row {rows[0]}, "
                f"column {negative.loc[rows[0]].idxmax()}; they are stored as given and scored as unknown"
            )
        return frame

    def events(self, frame: pd.DataFrame) -> pd.DataFrame:
        absent = pd.Series(None, index=frame.index, dtype=object)
        from_date = frame.get("date", absent).map(
            lambda day: format_quarter(quarter_of(day)), na_action="ignore"
        )
        frame["period"] = frame.get("period", absent).astype(object).fillna(from_date).astype("str")
        self._refuse(frame["period"].isna(), "period", "give a period or a date")
        self._refuse(
            from_date.notna() & (from_date != frame["period"]), "date", "the date is outside the period"
        )
        self._refuse(
            frame.get("ended", absent).astype("str") < frame["period"], "ended", "it ends before it begins"
        )
        self._refuse_future(frame)
        return frame

    def _refuse_future(self, frame: pd.DataFrame) -> None:
        current = format_quarter(quarter_of(date.today()))
        self._refuse(
            frame["period"] > current, "period", f"the quarter is in the future (it is now {current})"
        )

    def _refuse(self, faulty: pd.Series, column: str, cause: str) -> None:
        for row in faulty.index[faulty]:
            self.problems.add(cause, row, column)
