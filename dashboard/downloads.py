"""Files of what the pages show. Anyone may take a report; only an analyst may take a list."""

import io
from collections.abc import Callable

import pandas as pd
from flask import Flask, Response, abort, request

from ews.core.errors import EwsError
from ews.pipeline.export.tables import write_csv
from ews.pipeline.report import MEDIA_TYPES, sector_report
from ews.store.database import CONNECTION_ERRORS, Engine

from .access.guard import current_user, require_analyst
from .languages import language_of
from .pages import alerts, report, watch_list
from .populations import Populations
from .view import View, parse_query

LISTS: dict[str, Callable[[View], pd.DataFrame]] = {"watch-list": watch_list.export, "alerts": alerts.export}


def add_routes(app: Flask, engine: Engine, populations: Populations) -> None:
    def answer(make: Callable[[View], Response]) -> Response:
        query = parse_query(request.query_string.decode(errors="replace"))
        try:
            with engine.connect() as connection:
                return make(
                    View(connection, populations, current_user(), request.path, query, language_of(query))
                )
        except EwsError as error:
            abort(400, str(error))
        except CONNECTION_ERRORS:
            abort(503, "The database cannot be reached. Start it, then reload.")

    @app.get("/download/<name>.csv")
    def download_list(name: str) -> Response:
        require_analyst()
        if name not in LISTS:
            abort(404)

        def make(view: View) -> Response:
            # The byte-order mark makes Excel read Polish letters.
            text = io.StringIO()
            write_csv(LISTS[name](view), text)
            content = text.getvalue().encode("utf-8-sig")
            when = view.run.as_of if view.is_present else view.quarter
            return _file(content, f"ews-{name}-{when}.csv", "text/csv; charset=utf-8")

        return answer(make)

    @app.get("/download/report.<kind>")
    def download_report(kind: str) -> Response:
        if kind not in MEDIA_TYPES:
            abort(404)

        def make(view: View) -> Response:
            order, quarter = report.order_of(view), view.run.quarter
            # A report takes a connection of its own, for some seconds.
            view.connection.close()
            content = sector_report(
                engine,
                quarter,
                order.scope,
                view.say,
                order.public,
                order.scenario or None,
                kind,
                order.stressed,
            )
            name = f"ews-{quarter}-{order.scope.code}{'-public' * order.public}-{view.say}.{kind}"
            return _file(content, name, MEDIA_TYPES[kind])

        return answer(make)


def _file(content: bytes, name: str, media_type: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, content_type=media_type, headers=headers)
