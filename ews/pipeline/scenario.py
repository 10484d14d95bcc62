"""Rescores companies of a published run under a scenario, with that run's loads, models and settings."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from ews.models.combination.model import ModelSet
from ews.pipeline.models.active import models_of_run
from ews.pipeline.run.context import assessor_of
from ews.ratios.history import RatioHistory
from ews.scoring.scorer import score_now
from ews.scoring.stress import Scenario, stressed_history
from ews.store.database import Connection
from ews.store.published import reporting
from ews.store.running.runs import Run
from ews.store.transfer.shards import Shard

__all__ = ["Rescored", "Scenario", "rescore"]

CHUNK_COMPANIES = 5000
MOST_MODELS_KEPT = 8
AMOUNTS = ("revenue", "operating_profit", "net_profit", "total_assets", "total_liabilities")
_parsed: dict[tuple[str | None, ...], ModelSet] = {}


@dataclass(frozen=True)
class Rescored:
    """Companies' scores without a scenario and under it.

    Both frames are indexed by company. They hold the columns of `score_now`, each of `variables`, `equity`
    and the AMOUNTS (in thousands; flows are those of the trailing year).
    """

    before: pd.DataFrame
    after: pd.DataFrame
    variables: tuple[str, ...]


def rescore(connection: Connection, run: Run, companies: Sequence[str], scenario: Scenario) -> Rescored:
    """Scores some of a run's companies without the scenario and under it.

    Args:
        connection: A connection to the database.
        run: The quarter's run, or the present, whose facts and models are used.
        companies: The companies' ids. Those to which the run gave no score are left out.
        scenario: The shock.
    """
    models = cached_models(connection, run)
    facts = reporting.facts_of(connection, run, companies)
    if facts.empty:
        columns = ["threat", "risk", "pd", "level", *models.variables, *AMOUNTS, "equity"]
        nobody = pd.DataFrame(index=facts.index, columns=columns)
        return Rescored(nobody, nobody, models.variables)
    chunks = (facts.iloc[start : start + CHUNK_COMPANIES] for start in range(0, len(facts), CHUNK_COMPANIES))
    pairs = (_without_and_under(connection, run, models, chunk, scenario) for chunk in chunks)
    before, after = zip(*pairs, strict=True)
    return Rescored(pd.concat(before), pd.concat(after), models.variables)


def cached_models(connection: Connection, run: Run) -> ModelSet:
    """A run's models, parsed only once. Digests name the content, so one cache serves every database."""
    key = run.model_set, run.firth_model, run.lstm_model
    if (models := _parsed.get(key)) is None:
        if len(_parsed) >= MOST_MODELS_KEPT:
            _parsed.clear()
        models = _parsed[key] = models_of_run(connection, run)
    return models


def _without_and_under(
    connection: Connection, run: Run, models: ModelSet, facts: pd.DataFrame, scenario: Scenario
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The scores and figures of the companies in `facts`, without the scenario and under it."""
    # The run gave them a score, whatever today's rules would make of their events.
    assessor = assessor_of(connection, run, models, Shard(ids=facts.index.tolist())).without_events()
    history, standing = assessor.history, assessor.standing

    def scored(history: RatioHistory) -> pd.DataFrame:
        figures = dict(zip(history.variables, standing.at_basis(history.values).T, strict=True))
        figures |= {item: standing.at_basis(history.items[item]) for item in AMOUNTS}
        figures["equity"] = figures["total_assets"] - figures["total_liabilities"]
        return score_now(history, standing, facts, models, run.settings).assign(**figures)

    return scored(history), scored(stressed_history(history, standing, scenario))
