"""Opens, fills and publishes runs. The CLI and the DAG both come through here."""

from collections.abc import Callable
from datetime import date
from functools import partial
from math import ceil
from threading import Event
from typing import Any

from ews.core.errors import EwsError
from ews.core.filing_calendar import DAY
from ews.core.operation import load_operation
from ews.core.quarters import format_quarter, parse_quarter
from ews.core.settings import RunSettings
from ews.core.vocabulary import GENERAL
from ews.forecasting.threads import in_parallel
from ews.pipeline.models.active import active_models
from ews.pipeline.run.context import RunContext
from ews.pipeline.run.steps import CALIBRATION, SHARDED, STAGES, STEPS
from ews.scoring.standing import OLDEST_BASIS
from ews.store.alerts import raising
from ews.store.database import Connection, Engine
from ews.store.known import inputs
from ews.store.running import runs

# A shard of this size needs about half a gigabyte.
SHARD_COMPANIES = 10_000


def quarters_to_run(engine: Engine, quarter: str | None = None, since: str | None = None) -> list[str]:
    """The quarters from `since` to `quarter`, or an EwsError if the statements allow none.

    By default `quarter` is the latest with a statement. Without `since`, it is the only one.
    """
    with engine.connect() as connection:
        span = inputs.statement_span(connection)
    if span is None:
        raise EwsError("There are no statements yet. Load some with `ews ingest FILE`.")
    first, last = map(parse_quarter, span)
    end = parse_quarter(quarter) if quarter else last
    start = parse_quarter(since) if since else end
    if not first <= end <= last + OLDEST_BASIS:
        raise EwsError(f"Nothing can be scored in {quarter}: the statements run from {span[0]} to {span[1]}.")
    if start > end:
        raise EwsError(f"The first quarter to run, {since}, is after the last, {format_quarter(end)}.")
    return [format_quarter(number) for number in range(max(start, first), end + 1)]


def settled(connection: Connection, settings: RunSettings) -> tuple[RunSettings, dict[str, Any]]:
    """Fixes what a run rests on, and stores the active models if they are not yet stored.

    Gives the settings with their defaults filled in, and the run's columns for the loads and models.
    """
    load_id, models = inputs.last_load(connection), active_models(connection)
    defaults = {
        "pkd_version": settings.pkd_version or inputs.commonest_pkd_version(connection, load_id),
        "base_rate": settings.base_rate or models.combination.base_rate,
    }
    stored: dict[str, Any] = {
        "firth_model": models.firth[GENERAL],
        "lstm_model": models.lstm,
        "model_set": models,
    }
    digests = {
        column: runs.store_model(connection, model.kind, model.name, model.model_dump_json())
        for column, model in stored.items()
    }
    return settings.model_copy(update=defaults), {"load_id": load_id, **digests}


def open_run(
    engine: Engine,
    quarter: str,
    settings: RunSettings,
    shards: int | None = None,
    known_by: date | None = None,
) -> RunContext:
    """Creates a quarter's draft run, which fixes the loads, models, settings and shards of all its steps."""
    with engine.begin() as connection:
        settings, columns = settled(connection, settings)
        ids = inputs.monitored_companies(connection, columns["load_id"], quarter).index
        shards = min(shards or ceil(len(ids) / SHARD_COMPANIES), len(ids))
        starts = [ids[len(ids) * number // shards] for number in range(1, shards)]
        after_deadline = settings.calendar.deadline(parse_quarter(quarter)) + DAY
        days = {"as_of": min(after_deadline, known_by or load_operation().today()), "known_by": known_by}
        draft = runs.create_draft(
            connection, settings, quarter=quarter, shard_starts=starts, **days, **columns
        )
        return RunContext(engine, draft)


def run_step(context: RunContext, step: str) -> None:
    """Computes one step, and stores its results in a transaction of their own."""
    results = STEPS[step](context)
    with context.engine.begin() as connection:
        runs.store_step(connection, context.run.id, step, results, context.shard)
    context.keep(results)


def run_stage(context: RunContext, stage: str, shard: int | None = None) -> None:
    """Runs the steps of a stage, provided that those before it are done.

    Only the sharded stage takes a shard. A repeated stage replaces its earlier try.
    """
    steps, order = STAGES[stage], list(STEPS)
    with context.engine.connect() as connection:
        runs.require_steps(connection, context.run, order[: order.index(steps[0])], "continued")
    if shard is not None and context.run.shards > 1:
        context = RunContext(context.engine, context.run, context.run.shard(shard))
    for step in steps:
        run_step(context, step)


def publish_run(context: RunContext, backfill: bool = False) -> None:
    """Makes a finished draft the quarter's published run, and adds its crossings to the alerts as history.

    News comes from the present alone.
    """
    run = context.run
    with context.engine.begin() as connection:
        runs.analyse_results(connection, run.id)
    with context.engine.begin() as connection:
        if runs.claim_draft(connection, run.id, list(STEPS)):
            runs.publish(connection, run)
            raising.merge_history(connection, run, backfill)


def run_quarter(
    engine: Engine,
    quarter: str,
    settings: RunSettings,
    announce: Callable[[str], None] = lambda _: None,
    shards: int | None = None,
    backfill: bool = False,
    known_by: date | None = None,
) -> None:
    """Opens, computes and publishes one quarter's run, all in this process."""
    context = open_run(engine, quarter, settings, shards, known_by)
    stages = list(STAGES)
    if context.run.shards > 1:
        _calibrate_and_score(context, announce)
        stages = stages[stages.index(SHARDED) + 1 :]
    for stage in stages:
        announce(f"{quarter}: {stage}")
        run_stage(context, stage)
    publish_run(context, backfill)


def _calibrate_and_score(context: RunContext, announce: Callable[[str], None]) -> None:
    """Runs the first two stages of a run with several shards, in threads.

    Calibrating takes one core, so the first shards meanwhile do what needs no forecast.
    """
    run, calibration_ended = context.run, Event()

    def calibrate() -> None:
        try:
            announce(f"{run.quarter}: {CALIBRATION}")
            run_stage(context, CALIBRATION)
        finally:
            calibration_ended.set()

    def score(shard: int) -> None:
        part = RunContext(context.engine, run, run.shard(shard))
        _ = part.assessor.effects  # worked out now, and cached for the steps
        calibration_ended.wait()
        announce(f"{run.quarter}: {SHARDED} {shard + 1} of {run.shards}")
        run_stage(part, SHARDED)

    tasks: list[Callable[[], None]] = [calibrate, *(partial(score, shard) for shard in range(run.shards))]
    in_parallel(lambda task: task(), tasks, spare=1)
