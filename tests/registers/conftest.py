"""A loopback server that plays the registers' recorded replies."""

import json
import threading
import time
from datetime import date
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import pytest

from ews.core.operation import Operation


class Registers:
    def __init__(self, folder):
        self.folder, self.asked, self.times, self.bulletins, self.today = (
            folder,
            [],
            [],
            {},
            date(2026, 9, 24),
        )
        self.extracts = {
            file.name.split("_")[1]: json.loads(file.read_bytes()) for file in folder.glob("krs/full_*")
        }
        entries = json.loads((folder / "vat" / "search_nips_mixed.json").read_bytes())["result"]["entries"]
        self.taxpayers = {entry["identifier"]: entry for entry in entries}
        self.fault = lambda _path: None  # may give a status, a body and headers instead

    def answer(self, path):
        last = path.rpartition("/")[2]
        if "/Biuletyn/" in path:
            return 200, json.dumps(self.bulletins.get(last, [5204, 5755, 5755]))
        if "/OdpisPelny/" in path and last in self.extracts:
            return 200, json.dumps(self.extracts[last])
        if "/api/search/nips/" in path:
            entries = [
                self.taxpayers.get(nip, {"identifier": nip, "subjects": []}) for nip in last.split(",")
            ]
            return 200, json.dumps({"result": {"entries": entries}})
        return 404, (self.folder / "krs" / "not_found_404.json").read_text()

    def requests(self, part):
        """Takes those made so far, and gives the last part of the paths that have `part`."""
        found, self.asked = [path.rpartition("/")[2] for path in self.asked if part in path], []
        return found


@pytest.fixture
def registers(data, monkeypatch):
    played = Registers(data / "registers")

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            path = urlsplit(self.path).path
            played.asked.append(path)
            played.times.append(time.monotonic())
            status, body, *headers = played.fault(path) or played.answer(path)
            self.send_response(status)
            for header in (*headers, ("Content-Length", len(body.encode()))):
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(body.encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.handle_error = lambda *_: None  # a client that has given up
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        played.address = f"http://127.0.0.1:{server.server_port}"
        settings = {
            "KRS_URL": f"{played.address}/api/krs/",
            "VAT_URL": played.address,
            "KRS_PER_MINUTE": "60000",
            "BACKOFF_SECONDS": "0",
        }
        for name, value in settings.items():
            monkeypatch.setenv(f"EWS_{name}", value)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr(Operation, "today", lambda _: played.today)
        monkeypatch.setattr("ews.registers.white_list.PAUSE_SECONDS", 0)
        yield played
        server.shutdown()
