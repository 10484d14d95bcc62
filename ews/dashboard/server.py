"""Serves the dashboard on loopback."""

import logging
import signal
import sys

from waitress import create_server

from ews.dashboard.app import create_app
from ews.errors import EwsError
from ews.store.database import Engine

HOST = "127.0.0.1"


def serve_dashboard(engine: Engine, port: int) -> None:
    # A page load asks for a dozen files at once, which waitress would report as a queue.
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    try:
        server = create_server(create_app(engine).server, host=HOST, port=port, threads=8)
    except OSError as error:
        raise EwsError(
            f"Cannot listen on port {port}: {error.strerror}. Choose another with --port."
        ) from None
    # An ordinary exit lets the embedded database shut down too.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    print(f"Dashboard: http://{HOST}:{server.effective_port}", flush=True)
    print("Press Ctrl+C to stop.", file=sys.stderr)
    server.run()
