"""Serves the dashboard."""

import gc
import logging
import signal
import sys

from waitress import create_server

from ews.core.errors import EwsError
from ews.core.roles import Role, SignIn
from ews.core.settings import Settings
from ews.pipeline.scenario import cached_models
from ews.store import runs
from ews.store.database import Engine

from . import money, upload
from .access.accounts import User
from .access.policy import choose_policy
from .app import create_app
from .populations import HISTORY_QUARTERS, Populations
from .prefix import parse_prefix
from .view import PRESENT, View

THREADS = 12
# A page is made of thousands of objects, which all end with its request.
OBJECTS_BETWEEN_COLLECTIONS = 50_000


def serve_dashboard(
    engine: Engine, settings: Settings, host: str, port: int, sign_in: SignIn | None, prefix: str = ""
) -> None:
    prefix = parse_prefix(prefix)
    policy, populations = choose_policy(engine, host, sign_in), Populations()
    # A page load asks for a dozen files at once, which waitress would report as a queue.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    app = create_app(engine, policy, populations, settings, prefix).server
    try:
        # Twice the limit, so that the application gets to say what is too large.
        server = create_server(
            app,
            host=host,
            port=port,
            url_prefix=prefix,
            threads=THREADS,
            max_request_body_size=2 * upload.LARGEST_REQUEST,
        )
    except (OSError, ValueError) as error:
        raise EwsError(
            f"Cannot listen on {host}, port {port}: {getattr(error, 'strerror', None) or error}. "
            "Choose another with --port or --host."
        ) from None
    # An ordinary exit lets the embedded database shut down too.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    _read_ahead(engine, populations)
    # Or the collector would walk all the imported libraries in the middle of someone's request.
    gc.freeze()
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    # A name such as localhost may stand for several addresses, each with a socket.
    port = server.effective_listen[0][1] if hasattr(server, "effective_listen") else server.effective_port
    print(
        f"Dashboard: http://{f'[{host}]' if ':' in host else host}:{port}{prefix and f'{prefix}/'}",
        flush=True,
    )
    print("Press Ctrl+C to stop.", file=sys.stderr)
    try:
        server.run()
    finally:
        app.extensions["updater"].is_stopping = True


def _read_ahead(engine: Engine, populations: Populations) -> None:
    """So that the first analyst waits no longer than the others."""
    with engine.connect() as connection:
        quarters = dict(list(runs.published_runs(connection).items())[-HISTORY_QUARTERS:])
        for run in quarters.values():
            populations.of(connection, run)
            cached_models(connection, run)
        if present := runs.present_run(connection):
            for earlier in (False, True):
                populations.of(connection, present, earlier)
        for quarter in [*quarters, *[PRESENT] * bool(present)]:
            money.cards(
                View(engine, connection, populations, User("", Role.VIEWER), "/", {"quarter": quarter})
            )
