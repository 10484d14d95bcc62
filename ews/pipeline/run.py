"""Opens, fills and publishes runs. The CLI and the DAG both come through here."""

from collections.abc import Callable

from ews.errors import EwsError
from ews.pipeline.active_models import active_models
from ews.pipeline.context import RunContext
from ews.pipeline.steps import SHARDED, STAGES, STEPS
from ews.quarters import format_quarter, parse_quarter
from ews.settings import RunSettings
from ews.store import inputs, runs
from ews.store.database import Engine
from ews.threat.standing import LONGEST_DELAY
from ews.vocabulary import GENERAL

# A shard of this size needs about half a gigabyte.
SHARD_COMPANIES = 10_000


def quarters_to_run(engine: Engine, quarter: str | None = None, since: str | None = None) -> list[str]:
    """From `since` to `quarter`, which is by default the latest with a statement."""
    with engine.connect() as connection:
        span = inputs.statement_span(connection)
    if span is None:
        raise EwsError("There are no statements yet. Load some with `ews ingest FILE`.")
    first, last = map(parse_quarter, span)
    end = parse_quarter(quarter) if quarter else last
    start = parse_quarter(since) if since else end
    if not first <= end <= last + LONGEST_DELAY:
        raise EwsError(f"Nothing can be scored in {quarter}: the statements run from {span[0]} to {span[1]}.")
    if start > end:
        raise EwsError(f"The first quarter to run, {since}, is after the last, {format_quarter(end)}.")
    return [format_quarter(number) for number in range(max(start, first), end + 1)]


def open_run(engine: Engine, quarter: str, settings: RunSettings, shards: int | None = None) -> RunContext:
    """Fixes the loads, models, settings and shards that every step will use."""
    with engine.begin() as connection:
        load_id = inputs.last_load(connection)
        if settings.pkd_version is None:
            version = inputs.commonest_pkd_version(connection, load_id)
            settings = settings.model_copy(update={"pkd_version": version})
        models = active_models(connection)
        if settings.base_rate is None:
            settings = settings.model_copy(update={"base_rate": models.combination.base_rate})
        firth, lstm, whole = (
            runs.store_model(connection, model.kind, model.name, model.model_dump_json())
            for model in (models.firth[GENERAL], models.lstm, models)
        )
        ids = inputs.monitored_companies(connection, load_id, quarter).index
        shards = min(shards or -(-len(ids) // SHARD_COMPANIES), len(ids))
        starts = [ids[len(ids) * number // shards] for number in range(1, shards)]
        return RunContext(
            engine, runs.create_draft(connection, quarter, load_id, firth, lstm, whole, settings, starts)
        )


def run_step(context: RunContext, step: str) -> None:
    results = STEPS[step](context)
    with context.engine.begin() as connection:
        runs.store_step(connection, context.run.id, step, results, context.shard)


def run_stage(context: RunContext, stage: str, shard: int | None = None) -> None:
    """Only the sharded stage takes a shard. A repeated stage replaces its earlier try."""
    steps, order = STAGES[stage], list(STEPS)
    with context.engine.connect() as connection:
        runs.require_steps(connection, context.run, order[: order.index(steps[0])], "continued")
    if shard is not None and context.run.shards > 1:
        context = RunContext(context.engine, context.run, context.run.shard(shard))
    for step in steps:
        run_step(context, step)


def publish_run(context: RunContext, notify: bool = True) -> None:
    """History notifies nobody. A few early statements for the next quarter do not make this one history."""
    with context.engine.begin() as connection:
        runs.analyse_results(connection, context.run.id)
    with context.engine.begin() as connection:
        span = inputs.statement_span(connection)
        recent = span is None or context.quarter >= parse_quarter(span[1]) - 1
        runs.publish(connection, context.run.id, list(STEPS), notify and recent)


def run_quarter(
    engine: Engine,
    quarter: str,
    settings: RunSettings,
    announce: Callable[[str], None] = lambda _: None,
    notify: bool = True,
    shards: int | None = None,
) -> None:
    context = open_run(engine, quarter, settings, shards)
    for stage in STAGES:
        parts = context.run.shards if stage == SHARDED else 1
        for shard in range(parts):
            announce(f"{quarter}: {stage}" + f" {shard + 1} of {parts}" * (parts > 1))
            run_stage(context, stage, shard if stage == SHARDED else None)
    publish_run(context, notify)
