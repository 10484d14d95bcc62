"""Scores what was gathered, as a run would."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from ews.aggregates.industries import classify
from ews.core.caching import cached_property
from ews.core.currencies import latest_currencies
from ews.core.filing_calendar import Moment
from ews.core.quarters import format_quarter, last_day, parse_quarter, quarter_of
from ews.core.settings import RunSettings
from ews.core.signals import policy
from ews.core.vocabulary import PKD_VERSIONS
from ews.intake.checks.quality import of_the_scored_year, warnings_in
from ews.models.combination.model import ModelSet
from ews.pipeline.assess.gathering import Gathered
from ews.pipeline.run.description import described
from ews.ratios.filings import Schedule
from ews.ratios.history import ratio_history
from ews.scoring import reasons
from ews.scoring.applicability import is_outside
from ews.scoring.doubts import with_trusted
from ews.scoring.proceedings import with_named
from ews.scoring.scorer import Scorer, quarters_read, score_companies
from ews.scoring.signals import NONE_OPEN, open_signals
from ews.scoring.standing import standing_at


@dataclass
class Cohort:
    """The companies that are judged at one moment."""

    gathered: Gathered
    models: ModelSet
    settings: RunSettings
    moment: Moment
    days: pd.Series  # by company: the day on which its signals and events are judged

    def _theirs(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows[rows["company_id"].isin(self.days.index)]

    @cached_property
    def companies(self) -> pd.DataFrame:
        return self.gathered.companies.loc[self.days.index].assign(
            currency=latest_currencies(self.statements)
        )

    @cached_property
    def warnings(self) -> pd.DataFrame:
        return warnings_in(self.statements)

    @cached_property
    def statements(self) -> pd.DataFrame:
        return self._theirs(self.gathered.statements)

    @cached_property
    def events(self) -> pd.DataFrame:
        periods = self.statements.groupby("company_id")["period"].max()
        names = self.companies[["name"]].assign(
            last_period=periods, loaded=format_quarter(self.moment.latest)
        )
        return with_named(self._theirs(self.gathered.events), names.reset_index())

    @cached_property
    def scorer(self) -> Scorer:
        assert self.settings.pkd_version
        companies, quarters = self.companies, quarters_read(self.moment, self.settings)
        history = ratio_history(self.statements, companies.index, quarters, self.models.variables)
        schedule = Schedule.of(self.statements, companies["filing"], quarters, self.settings.calendar)
        has_filed = companies.index.isin(self.statements["company_id"])
        standing = standing_at(
            self.moment, history, schedule, self.events, has_filed, is_outside(companies["pkd"])
        )
        standing = with_trusted(standing, history, self.statements, self.warnings)
        signals, rules = self._theirs(self.gathered.signals), policy(self.settings.signals)
        found = [
            open_signals(rows, rules, day, day)
            for day, rows in signals.groupby(signals["company_id"].map(self.days))
        ]
        standing = replace(standing, signals=pd.concat([NONE_OPEN, *found], ignore_index=True))
        facts = classify(companies, self.settings.pkd_version)[["sector"]].join(companies["legal_form"])
        return Scorer(history, standing, facts, self.models, self.settings)

    @cached_property
    def _present(self) -> pd.DataFrame:
        return self.scorer.everyone(self.scorer.now())

    @cached_property
    def effects(self) -> pd.DataFrame:
        return self.scorer.effects(self._present["risk"].dropna())

    def scores(self, forecasts: bool) -> pd.DataFrame:
        """Forecasting takes seconds to load."""
        table = self._with_forecasts() if forecasts else self._present.assign(caveat=self.scorer.caveats())
        table = table.join(of_the_scored_year(self.warnings, table["statement_period"]))
        table["main_driver"] = reasons.strongest(self.effects[list(self.models.scale.variables)])
        return described(table, self.companies, self.settings).assign(as_of=self.days.astype(str))

    def _with_forecasts(self) -> pd.DataFrame:
        from ews.outlook.blending import blending_from
        from ews.outlook.forecasts import forecast_variables
        from ews.outlook.uncertainty import company_outlooks
        from ews.ratios.quarterly import flow_panel

        history, standing, method = self.scorer.history, self.scorer.standing, self.settings.forecast_method
        blending, flows = blending_from([], history.variables, method), flow_panel(self.statements, history)
        ahead = forecast_variables(history, standing, self.settings.forecast_window, method, blending, flows)
        outlooks = company_outlooks(history, standing, ahead, blending, self.scorer.ahead_briefly)
        return score_companies(self.scorer, ahead)[0].join(outlooks.set_index("company_id"))


def cohorts(
    gathered: Gathered, models: ModelSet, settings: RunSettings, as_of: date | None
) -> Iterator[Cohort]:
    """Without a date, each company is judged at its latest statement, with any later signal or event."""
    versions = gathered.companies["pkd_version"].mode()
    version = settings.pkd_version or (int(versions.iloc[0]) if len(versions) else PKD_VERSIONS[0])
    settings, ids = settings.model_copy(update={"pkd_version": version}), gathered.companies.index
    if as_of:
        statements, events, day = gathered.statements, gathered.events, str(as_of)
        unknown = (statements["published"] > day) | (statements["period"] > format_quarter(quarter_of(as_of)))
        known = replace(
            gathered,
            statements=statements[~unknown],
            events=events[~(events["known"].fillna(events["date"]) > day)],
        )
        yield Cohort(
            known, models, settings, Moment.of_day(as_of, settings.grace_days), pd.Series(as_of, ids)
        )
        return
    periods = gathered.statements.groupby("company_id")["period"].max().map(parse_quarter).reindex(ids)
    events = gathered.events.assign(known=gathered.events["date"].fillna(gathered.events["period"].map(_end)))
    news = pd.concat([gathered.signals, events])[["company_id", "known"]].astype("str")
    ends = periods.dropna().map(lambda period: str(last_day(int(period)))).astype("str")
    days = pd.concat([ends, news.set_index("company_id")["known"]]).groupby(level=0).max().reindex(ids)
    days = days.fillna(str(date.today())).map(date.fromisoformat)
    latest = days.map(quarter_of)
    for (period, quarter), members in days.groupby([periods.fillna(latest).astype(np.int64), latest]):
        end = last_day(int(period))
        yield Cohort(gathered, models, settings, Moment(int(period), int(quarter), end, end), members)


def _end(period: str) -> str:
    return str(last_day(parse_quarter(period)))
