"""The memo on a stored company."""

from ews.aggregates.peers import peer_group
from ews.aggregates.population import Population
from ews.aggregates.scope import ECONOMY
from ews.core.errors import EwsError
from ews.core.language import Language
from ews.findings.terms import SECTOR_NAMES
from ews.pipeline.run.context import assessor_of
from ews.pipeline.scenario import cached_models
from ews.pipeline.stored_company import StoredCompany
from ews.ratios.key_figures import key_figures
from ews.reports.memo import MOST_TREND, Memo, as_html
from ews.store.database import Engine
from ews.store.published import browsing, one_company
from ews.store.running import runs
from ews.store.transfer.shards import Shard


def company_memo(engine: Engine, company_id: str, quarter: str | None, say: Language) -> bytes:
    """A company's memo as HTML: of a quarter, or by default of the present or else the latest quarter."""
    with engine.connect() as connection:
        published = runs.published_runs(connection)
        run = published.get(quarter) if quarter else runs.latest_run(connection)
        if run is None:
            raise EwsError(
                f"{quarter} has no published run."
                if quarter
                else "Nothing is assessed yet. Run `ews update`."
            )
        earlier = [each for each in published.values() if each.quarter < run.quarter][-MOST_TREND:]
        monitored = browsing.population(connection, run)
        company = StoredCompany(connection, [*earlier, run], one_company.find(connection, [run], company_id))
        return memo_of(company, Population.of(monitored, run.counts(monitored), run.pkd_version), say)


def memo_of(company: StoredCompany, population: Population, say: Language) -> bytes:
    """The memo on a company that is already read, with its peers taken from the `population`."""
    connection, run = company.connection, company.run
    if run.quarter not in company.history:
        raise EwsError(
            say(
                "No company “{company_id}” in {when}",
                company_id=company.company_id,
                when=say.quarter(run.quarter),
            )
        )
    models = cached_models(connection, run)
    history = assessor_of(connection, run, models, Shard(ids=[company.company_id])).history
    scope, ids = peer_group(population, company.now)
    if scope == ECONOMY:
        group = say("All companies")
    elif scope.grouping == "sector":
        group = say(SECTOR_NAMES[scope.code])
    else:
        group = f"PKD {scope.code}"
    found = one_company.ratios_of(connection, run, ids)
    memo = Memo(
        company.dossier(say),
        models,
        key_figures(history, company.company_id, company.now.statement_period),
        {
            quarter: (row.pd, row.automatic_level or row.level)
            for quarter, row in company.history.items()
            if row.pd is not None
        },
        {name: values.to_numpy() for name, values in found.groupby("variable")["value"]},
        say("Peers: {value}, {companies}", value=group, companies=say.companies(len(ids))),
        company.facilities,
        present=company.run.quarter if company.run.is_present else None,
    )
    return as_html([memo]).encode()
