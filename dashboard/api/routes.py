"""The API's routes. Lists need the analyst role, as their CSV files do."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import PureWindowsPath
from typing import Any

import pandas as pd
from flask import abort, current_app, request
from flask_openapi3 import APIBlueprint, OpenAPI
from pydantic import BaseModel

from ews.aggregates.scope import Scope
from ews.core.errors import EwsError
from ews.core.language import Language
from ews.core.text import printable
from ews.intake.containers.sources import Source
from ews.intake.options import ReadOptions
from ews.pipeline.alerts.surroundings import with_groups
from ews.pipeline.groups import groups_of
from ews.pipeline.ingest.files import ingest
from ews.store.alerts import worklist
from ews.store.database import CONNECTION_ERRORS, Connection, Engine
from ews.store.loads.profiles import read_profile
from ews.store.published import browsing, one_company
from ews.store.running import runs
from ews.store.running.runs import Run

from ..access.guard import require_analyst, users_engine
from ..actions.updating import Updater
from . import schemas
from .reading import strictly

Answer = dict[str, Any]
# 200 answers a dry run.
LOADED: Any = dict.fromkeys((200, 202), schemas.Loaded)


def _page(shape: type[BaseModel], query: schemas.Paged, total: int, rows: Sequence[Answer]) -> Answer:
    """One page of a list as the API gives it: the rows, with the total, limit and offset."""
    return shape(total=total, limit=query.limit, offset=query.offset, items=rows).model_dump(mode="json")


def _records(frame: pd.DataFrame, **more: Any) -> list[Answer]:
    """A frame's rows as dictionaries, with None for what is unknown and `more` added to each."""
    return [row | more for row in frame.astype(object).where(frame.notna(), None).to_dict("records")]


def _dated(run: Run) -> Answer:
    """The fields that say which quarter and day an assessment is of."""
    return {"quarter": run.quarter, "as_of": run.moment.day}


def _run(connection: Connection, quarter: str | None = None) -> Run:
    """The run of a published quarter, or with none the latest run. Answers 404 if there is none."""
    if quarter:
        return runs.published_runs(connection).get(quarter) or abort(404, f"{quarter} is not published.")
    return runs.latest_run(connection) or abort(404, "Nothing is assessed yet.")


def _voivodeship(query: schemas.OfPlace) -> str:
    """The voivodeship that a query names, or empty. Answers 404 for an unknown one."""
    try:
        return Scope.of(voivodeship=query.voivodeship).voivodeship
    except EwsError as error:
        abort(404, str(error))


def blueprint(engine: Engine, updater: Updater) -> APIBlueprint:
    """All routes of the API. Their docstrings are shown in the OpenAPI document."""
    faults: Any = dict.fromkeys((400, 401, 403, 404, 413, 422, 503), schemas.Fault)
    api = APIBlueprint(
        "api", __name__, url_prefix="/api/v1", abp_security=[{"token": []}], abp_responses=faults
    )

    def unreachable(_error: Exception) -> tuple[Answer, int]:
        return {"error": "The database cannot be reached."}, 503

    for kind in CONNECTION_ERRORS:
        api.register_error_handler(kind, unreachable)

    _add_assessment_routes(api, engine)
    _add_aggregate_and_alert_routes(api, engine)
    _add_storing_routes(api, engine, updater)

    @api.get(
        "/openapi.json", responses={200: {"content": {"application/json": {"schema": {"type": "object"}}}}}
    )
    @strictly
    def openapi(query: schemas.Parameters) -> Answer:
        """This document."""
        assert isinstance(current_app, OpenAPI)
        prefix = request.script_root
        return current_app.api_doc | ({"servers": [{"url": prefix}]} if prefix else {})

    return api


def _add_assessment_routes(api: APIBlueprint, engine: Engine) -> None:
    @api.get("/assessments", responses={200: schemas.Assessments})
    @strictly
    def assessments(query: schemas.AssessmentQuery) -> Answer:
        """Every company's assessment, in order of id."""
        require_analyst()
        with users_engine(engine).connect() as connection:
            run = _run(connection, query.quarter)
            chosen = browsing.Selection(level=query.level, voivodeship=_voivodeship(query))
            ids, _ = browsing.page_of_ids(connection, run, chosen, query.limit, query.offset, "id")
            rows = _records(browsing.companies_among(connection, run, ids), **_dated(run))
            return _page(schemas.Assessments, query, browsing.count_companies(connection, run, chosen), rows)

    @api.get("/assessments/<path:company_id>", responses={200: schemas.Assessment})
    @strictly
    def assessment(path: schemas.CompanyPath, query: schemas.OfRun) -> Answer:
        """One company's assessment.

        A status with no proceedings is not proof of none: KRS does not show the start of about nine in ten
        restructurings, or an ordinary petition. Load notices of the National Debt Register to see those.
        """
        with users_engine(engine).connect() as connection:
            run = _run(connection, query.quarter)
            company_id = one_company.find(connection, [run], path.company_id)
            row = one_company.score_history(connection, [run], company_id).get(run.quarter)
        row = row or abort(404, "There is no such company.")
        return schemas.Assessment(**row._asdict(), **_dated(run)).model_dump(mode="json")

    @api.get("/history/<path:company_id>", responses={200: schemas.Assessments})
    @strictly
    def history(path: schemas.CompanyPath, query: schemas.Paged) -> Answer:
        """One company in each published quarter, oldest first."""
        with users_engine(engine).connect() as connection:
            published = runs.published_runs(connection)
            ids = path.company_id, one_company.id_in_use(connection, path.company_id)
            old, new = (one_company.score_history(connection, list(published.values()), each) for each in ids)
            found = dict(sorted((new | old).items()))
        rows = [row._asdict() | _dated(published[quarter]) for quarter, row in found.items()]
        if not rows:
            abort(404, "No published quarter has that company.")
        return _page(schemas.Assessments, query, len(rows), rows[query.offset :][: query.limit])


def _add_aggregate_and_alert_routes(api: APIBlueprint, engine: Engine) -> None:
    @api.get("/aggregates", responses={200: schemas.Aggregates})
    @strictly
    def aggregates(query: schemas.AggregateQuery) -> Answer:
        """Totals by sector, PKD code and voivodeship, over the token's portfolios."""
        with users_engine(engine).connect() as connection:
            table = groups_of(connection, _run(connection, query.quarter), False, _voivodeship(query))
        table = table.sort_index().reset_index()
        table = table[table["grouping"] == query.grouping] if query.grouping else table
        return _page(schemas.Aggregates, query, len(table), _records(table[query.offset :][: query.limit]))

    @api.get("/alerts", responses={200: schemas.Alerts})
    @strictly
    def alerts(query: schemas.AlertQuery) -> Answer:
        """All alerts, the latest quarter and the most serious first."""
        require_analyst()
        with users_engine(engine).connect() as connection:
            stages = (query.stage,) if query.stage else ()
            company_id = query.company_id and one_company.id_in_use(connection, query.company_id)
            queue = worklist.Queue(_run(connection), earlier_too=True, stages=stages, company_id=company_id)
            listed = worklist.list_alerts(connection, queue, query.limit, query.offset)
            table = pd.DataFrame([row._asdict() for row in listed], dtype=object)
            rows = _records(with_groups(connection, table, message=Language.EN, message_pl=Language.PL))
            return _page(schemas.Alerts, query, worklist.count_all(connection, queue), rows)


def _add_storing_routes(api: APIBlueprint, engine: Engine, updater: Updater) -> None:
    @api.post("/signals", responses=LOADED)
    @strictly
    def signals(query: schemas.Storing, body: schemas.Signals) -> tuple[Answer, int]:
        """Store signals, all or none, and start an update."""
        table = pd.DataFrame([signal.model_dump(mode="json", exclude_none=True) for signal in body.signals])
        # A post that repeats an earlier one may undo a correction made in between.
        flags = schemas.ReadingFlags(dry_run=query.dry_run, again=True)
        return _load(engine, updater, [Source("signals (API)", table.to_parquet(index=False))], flags)

    @api.post("/files", responses=LOADED)
    @strictly
    def files(query: schemas.ReadingFlags, form: schemas.Upload) -> tuple[Answer, int]:
        """Store files, all or none, and start an update."""
        sources = [
            Source(printable(PureWindowsPath(file.filename or "file").name), file.read())
            for file in form.files
        ]
        return _load(engine, updater, sources, query)


def _load(
    engine: Engine, updater: Updater, sources: list[Source], flags: schemas.ReadingFlags
) -> tuple[Answer, int]:
    """Loads files in the user's name and starts an update, or tries them in a dry run.

    It gives the answer with its HTTP status.
    """
    if (user := require_analyst()).read_only:
        abort(403, "This token is read-only.")
    try:
        report = ingest(
            engine,
            sources,
            _options_of(engine, flags),
            again=flags.again,
            dry_run=flags.dry_run,
            who=user.name,
            portfolios=user.portfolios,
        )
    except EwsError as error:
        abort(422, str(error))
    outcomes = [*report.doubts, *report.outcomes_of_files, *report.new_companies]
    answer = {"outcomes": outcomes, "warnings": report.warnings}
    if flags.dry_run:
        return answer, 200
    updater.start(user.name)
    return answer, 202


def _options_of(engine: Engine, flags: schemas.ReadingFlags) -> ReadOptions:
    """The reading options that a request's flags stand for, over those of the profile it names."""
    given = flags.model_dump(exclude={"files", "dry_run", "again", "profile", "sheet"})
    options = ReadOptions(**given, sheets=flags.sheet)
    if not flags.profile:
        return options
    with users_engine(engine).connect() as connection:
        options = options.over(read_profile(connection, flags.profile))
    # `over` takes false for silence, but here it can be said outright.
    if "skip_bad_rows" in flags.model_fields_set:
        return replace(options, skip_bad_rows=flags.skip_bad_rows)
    return options
