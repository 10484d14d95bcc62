"""A real mail server and a webhook, on loopback."""

import json
import socket
import threading
from contextlib import contextmanager
from email import message_from_bytes, policy
from http.server import BaseHTTPRequestHandler, HTTPServer

from aiosmtpd.controller import Controller


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def mail_url(port, to):
    return f"mailto://127.0.0.1:{port}?from=ews@example.org&to={to}@example.org"


@contextmanager
def mail_server(port, dead=()):
    """Gives the list that messages arrive in. It refuses the mailboxes in `dead`."""
    messages = []

    class Handler:
        async def handle_RCPT(self, server, session, envelope, address, options):
            if address in dead:
                return "550 No such user"
            envelope.rcpt_tos.append(address)
            return "250 OK"

        async def handle_DATA(self, server, session, envelope):
            messages.append(message_from_bytes(envelope.content, policy=policy.default))
            return "250 OK"

    controller = Controller(
        Handler(), hostname="127.0.0.1", port=port, server_hostname="localhost", ready_timeout=30
    )
    controller.start()
    try:
        yield messages
    finally:
        controller.stop()


@contextmanager
def webhook(statuses=()):
    """Gives its port and the list of accepted posts. It first answers with each of `statuses`."""
    posts, answers = [], iter(statuses)

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            post, status = (
                json.loads(self.rfile.read(int(self.headers["Content-Length"]))),
                next(answers, 200),
            )
            if status == 200:
                posts.append(post)
            self.send_response(status)
            self.end_headers()

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server.server_port, posts
        server.shutdown()
