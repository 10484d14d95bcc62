"""The application: its frame, its routes and the callbacks that keep the address up to date."""

from pathlib import Path
from typing import Any

from dash import ALL, Dash, Input, Output, State, ctx, dcc, html, no_update

from ews.dashboard.pages import company, overview, watch_list
from ews.dashboard.parts import empty_state
from ews.dashboard.view import View, parse_query, query_string
from ews.store import browsing, runs
from ews.store.database import CONNECTION_ERRORS, Engine

PAGES = {"/": overview.render, "/watch-list": watch_list.render, "/company": company.render}
MENU = {"/": "Overview", "/watch-list": "Watch list"}


def create_app(engine: Engine) -> Dash:
    app = Dash(
        __name__,
        title="ews: insolvency early warning",
        update_title="",
        assets_folder=str(Path(__file__).with_name("assets")),
        suppress_callback_exceptions=True,
    )
    # There is no sign-in, so another site must not reach the data by pointing its name at loopback.
    app.server.config["TRUSTED_HOSTS"] = ["127.0.0.1", "localhost"]
    app.layout = html.Div([dcc.Location(id="address", refresh=False), html.Div(id="screen")])

    def health() -> tuple[dict[str, str], int]:
        try:
            engine.connect().close()
        except CONNECTION_ERRORS:
            return {"status": "database unreachable"}, 503
        return {"status": "ok"}, 200

    app.server.add_url_rule("/health", view_func=health)

    @app.callback(Output("screen", "children"), Input("address", "pathname"), Input("address", "search"))
    def show(path: str, search: str | None) -> list[Any]:
        try:
            return _screen(engine, path, parse_query(search))
        except CONNECTION_ERRORS:
            return [
                _header(),
                html.Main(empty_state("The database cannot be reached", "Start it, then reload.")),
            ]

    @app.callback(
        Output("address", "search"),
        Input({"parameter": ALL}, "value"),
        State("address", "search"),
        State({"shown": ALL}, "data"),
        prevent_initial_call=True,
    )
    def follow_controls(_values: list[Any], search: str | None, shown: list[dict[str, str]]) -> Any:
        # A control also reports its value when it is drawn, which must not touch the address.
        changes = {
            control["id"]["parameter"]: control.get("value") or ""
            for control in ctx.inputs_list[0]
            if (control.get("value") or "") != shown[0].get(control["id"]["parameter"], "")
        }
        return query_string(parse_query(search), page=None, **changes) if changes else no_update

    return app


def _screen(engine: Engine, path: str, query: dict[str, str]) -> list[Any]:
    with engine.connect() as connection:
        published = runs.published_runs(connection)
        if not published:
            advice = "Load statements with “ews ingest FILE”, then score them with “ews run”."
            return [_header(), html.Main(empty_state("No quarter is published yet", advice))]
        asked = query.get("quarter", max(published))
        view = View(connection, published.get(asked, published[max(published)]), path, query)
        if asked not in published:
            page = [empty_state(f"{asked} is not published", "Choose another quarter above.")]
        elif path in PAGES:
            page = PAGES[path](view)
        else:
            page = [empty_state("There is no such page", "Choose one from the menu above.")]

        notice = "Generated data: these companies do not exist, and their scores say nothing about accuracy."
        return [
            dcc.Store(
                id={"shown": "controls"}, data=query | {"quarter": asked if asked in published else ""}
            ),
            _header(_menu(view), _quarter_picker(list(published), asked)),
            html.Div(notice, className="banner") if browsing.holds_generated_data(connection) else None,
            html.Main(page),
            html.Footer(
                f"Models: {' and '.join(browsing.model_names(connection, view.run))}. Run {view.run.id}."
            ),
        ]


def _header(*parts: Any) -> html.Header:
    return html.Header(html.Div([html.Span("ews", className="brand"), *parts], className="bar"))


def _menu(view: View) -> html.Nav:
    return html.Nav(
        [
            dcc.Link(label, href=view.link(path), className="current" if path == view.path else "")
            for path, label in MENU.items()
        ]
    )


def _quarter_picker(quarters: list[str], chosen: str) -> html.Div:
    picker = dcc.Dropdown(
        quarters[::-1],
        chosen if chosen in quarters else None,
        id={"parameter": "quarter"},
        clearable=False,
        searchable=False,
        placeholder="Choose",
    )
    return html.Div([html.Span("Quarter"), picker], className="quarter")
