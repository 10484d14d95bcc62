"""The company that a page is about."""

from dataclasses import dataclass

from ews.core.caching import cached_property
from ews.findings.dossier import Dossier
from ews.pipeline.dossier import StoredCompany
from ews.store.alerts import worklist
from ews.store.company_file import AnyRow

from ...view import View


@dataclass
class Subject(StoredCompany):
    view: View

    @cached_property
    def told(self) -> Dossier:
        return self.dossier(self.view.say)

    @cached_property
    def alerted(self) -> list[AnyRow]:
        return worklist.adverse_alerts(self.connection, [self.company_id], self.run).get(self.company_id, [])
