"""The HTTP API under /api/v1. docs/api.md describes it."""

import json
from typing import Any

from flask import Flask, Response, abort, jsonify, make_response, request
from flask_openapi3 import Info, OpenAPI
from pydantic import ValidationError
from werkzeug.exceptions import HTTPException

from ews.store.database import Engine

from ..access.guard import API
from ..updating import Updater
from .routes import blueprint
from .schemas import Fault

VERSION = "1"


def _invalid(error: ValidationError) -> Response:
    faults = [
        f"{'.'.join(map(str, fault['loc'])) or 'body'}: {fault['msg']}" for fault in error.errors()[:20]
    ]
    return make_response(jsonify(error="; ".join(faults)), 422)


def api_server() -> Any:
    return OpenAPI(
        "ews.dashboard",
        info=Info(title="ews", version=VERSION),
        security_schemes={"token": {"type": "http", "scheme": "bearer"}},
        validation_error_model=Fault,
        validation_error_callback=_invalid,
        doc_ui=False,
        static_folder=None,
    )


def add_api(server: Flask, engine: Engine, updater: Updater) -> None:
    assert isinstance(server, OpenAPI)
    server.register_api(blueprint(engine, updater))

    @server.route(f"{API}v{VERSION}/openapi.json")
    def openapi() -> Response:
        prefix = request.script_root
        return jsonify(server.api_doc | ({"servers": [{"url": prefix}]} if prefix else {}))

    @server.route(f"{API}<path:_rest>")
    def unknown(_rest: str) -> Response:
        """Dash would answer any other address with a page."""
        abort(404, f"There is no such route. {request.script_root}{API}v{VERSION}/openapi.json lists them.")

    @server.errorhandler(HTTPException)
    def as_json(error: HTTPException) -> HTTPException | Response:
        if not request.path.startswith(API):
            return error
        headers = {"WWW-Authenticate": "Bearer"} if error.code == 401 else {}
        return Response(json.dumps({"error": error.description}), error.code, headers, "application/json")
