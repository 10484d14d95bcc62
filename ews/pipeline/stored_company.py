"""One company in the stored runs. Each part is read only when it is asked for."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from ews.core.caching import cached_property
from ews.core.frames import Facilities
from ews.core.language import Language
from ews.core.quarters import format_quarter
from ews.findings.capital_groups import CapitalGroup
from ews.findings.dossier import Assessed, Dossier
from ews.findings.freshness import Freshness
from ews.findings.wording import Finding
from ews.pipeline.registers.freshness import freshness_of
from ews.pipeline.scenario import cached_models
from ews.ratios.catalogue import RATIOS
from ews.reports.country import industry_finding
from ews.store.alerts import worklist
from ews.store.analysts import judgement
from ews.store.database import AnyRow, Connection
from ews.store.known.national import picture
from ews.store.limits import limit_of
from ews.store.published import capital_groups, comparison, money, one_company
from ews.store.running import runs
from ews.store.running.runs import Run
from ews.store.transfer.shards import Shard


@dataclass
class StoredCompany:
    """Reads one company from the stored runs, for its page and its memo.

    Findings are written from a `Dossier`, which needs no database. `dossier` fills one from here.
    """

    connection: Connection
    runs: Sequence[Run]  # oldest first; the last is the one shown
    company_id: str

    @property
    def run(self) -> Run:
        return self.runs[-1]

    @cached_property
    def history(self) -> dict[str, AnyRow]:
        """Its scores, by quarter."""
        return one_company.score_history(self.connection, self.runs, self.company_id)

    @property
    def now(self) -> AnyRow:
        """Its row of scores in the run that is shown."""
        return self.history[self.run.quarter]

    @cached_property
    def earlier_quarter(self) -> str | None:
        """The last quarter before this one in which it had a score.

        For a score of the present, one that rests on the statement that the present is compared with.
        """
        scored = [
            name for name, row in self.history.items() if row.pd is not None and name < self.run.quarter
        ]
        if self.run.is_present and self.now.pd is not None:
            period = self._then.statement_period if self._then else None
            scored = [name for name in scored if self.history[name].statement_period == period]
        return max(scored, default=None)

    @cached_property
    def _then(self) -> AnyRow | None:
        """Its row in what the run is compared with."""
        return comparison.of_company(self.connection, self.run, self.company_id)

    @cached_property
    def outlook(self) -> AnyRow | None:
        return one_company.outlook(self.connection, self.run, self.company_id)

    @cached_property
    def variables(self) -> dict[str, dict[str, AnyRow]]:
        """Its rows of ratios, by quarter and then in the catalogue's order."""
        found = one_company.variables(self.connection, self.runs, self.company_id)
        return {
            quarter: {name: rows[name] for name in RATIOS if name in rows} for quarter, rows in found.items()
        }

    @cached_property
    def effects(self) -> dict[str, dict[str, float]]:
        """How much each reason adds to its risk, by quarter. A run from before reasons has none."""
        return one_company.effects(self.connection, self.runs, self.company_id)

    @cached_property
    def events(self) -> pd.DataFrame:
        return one_company.events_of(self.connection, self.run, self.company_id)

    @cached_property
    def open_signals(self) -> pd.DataFrame:
        found = runs.read_result(
            self.connection, self.run.id, "open_signals", (), Shard(ids=[self.company_id])
        )
        return found.astype({"is_minor": bool})

    @cached_property
    def facilities(self) -> Facilities:
        return money.facilities_of(self.connection, self.run, [self.company_id])

    @cached_property
    def group(self) -> CapitalGroup | None:
        """Its capital group, as far as the connection may see it."""
        if self.now.capital_group is None:
            return None
        connection, limit = self.connection, limit_of(self.connection)
        members = capital_groups.with_their_groups(connection, self.run, [self.company_id], limit)
        group = CapitalGroup.of(self.company_id, members)
        if group and limit and capital_groups.has_proceedings_elsewhere(connection, self.run, members):
            return replace(group, has_proceedings_elsewhere=True)
        return group

    @cached_property
    def in_krs(self) -> Freshness | None:
        """How far the court register has been read for it."""
        return freshness_of(self.connection, self.company_id, self.now.krs)

    @cached_property
    def overrides(self) -> Sequence[AnyRow]:
        return judgement.overrides_of(self.connection, self.company_id)

    @property
    def override(self) -> AnyRow | None:
        """The override in force on the run's last day, even if bad news has set it aside."""
        day = self.run.moment.last_day
        approved = (row for row in self.overrides if row.approved_at and row.starts <= day <= row.expires)
        return next((row for row in approved if not row.ended_on or row.ended_on > day), None)

    @cached_property
    def statements(self) -> list[AnyRow]:
        """Its statements as now valid, the latest first."""
        until = format_quarter(self.run.moment.latest)
        versions = one_company.statement_versions(self.connection, self.company_id, until)
        return [row for row in versions if row.superseded_by is None]

    @cached_property
    def adverse_alerts(self) -> list[AnyRow]:
        """The `quarter` of each adverse alert about it and whether that is `new`, oldest first."""
        return worklist.adverse_alerts(self.connection, [self.company_id], self.run).get(self.company_id, [])

    def _assessed(self, quarter: str) -> Assessed:
        """Its scores, reasons and ratios in one quarter of its history."""
        values = {name: row.value for name, row in self.variables[quarter].items()}
        return Assessed(quarter, self.history[quarter], self.effects[quarter], values)

    def _earlier(self, same_models: bool) -> Assessed | None:
        """The assessment that this one is compared with.

        The present is compared with the same day as on every list. A quarter only lends its reasons.
        """
        quarter = self.earlier_quarter
        if not self.run.is_present:
            return self._assessed(quarter) if quarter else None
        if self._then is None or self._then.pd is None:
            return None
        explained = self._assessed(quarter) if quarter and same_models else Assessed("", None, {}, {})
        return explained._replace(scores=self._then)

    def industry(self, say: Language) -> Finding | None:
        """How its industry fares in the whole country. None without a PKD code or any national figures."""
        code = one_company.own_code(self.connection, self.run, self.company_id)
        known = picture(self.connection, self.run.moment.last_day)
        if code is None or known.is_empty:
            return None
        return industry_finding(known, known.condition(*code), say)

    def dossier(self, say: Language) -> Dossier:
        """All that the sentences about it are written from, in one language."""
        run, earlier = self.run, self.earlier_quarter
        same_models = all(each.model_set == run.model_set for each in self.runs if each.quarter == earlier)
        return Dossier(
            say,
            run.settings,
            run.moment.day,
            self._assessed(run.quarter),
            self.open_signals,
            self.events,
            earlier=self._earlier(same_models),
            since=run.compared_with if run.is_present else None,
            same_models=same_models or run.is_present,
            learned_signals=bool(cached_models(self.connection, run).combination.signals),
            outlook=self.outlook,
            override=self.override,
            group=self.group,
            industry=self.industry(say),
            in_krs=self.in_krs,
        )
