"""The page on which local users sign in."""

import re
from pathlib import Path

from flask import Flask, make_response, redirect, render_template_string, request
from werkzeug.wrappers import Response

from ews.store.database import Engine

from ..web.languages import language_of
from ..web.prefix import cookie_path
from . import accounts

SIGN_IN, SIGN_OUT = "/sign-in", "/sign-out"
FIRST_PAGE = "/work"  # of an analyst who asked for no other
COOKIE = "ews_session"
# A path of this site. Browsers read //host and /\host as another's.
_OWN_PATH = re.compile(r"/(?![/\\])[!-~]*")


def add_sign_in_routes(app: Flask, engine: Engine) -> None:
    """Adds the routes that sign a local user in and out."""
    template = Path(__file__).with_name("sign_in.html").read_text(encoding="utf-8")

    @app.route(SIGN_IN, methods=["GET", "POST"])
    def sign_in() -> Response:
        target = request.args.get("next", "/")
        asked = re.search("[?&]lang=(en|pl)", target)
        say = language_of({"lang": asked[1]} if asked else {})

        def page(fault: str = "", status: int = 200) -> Response:
            return make_response(render_template_string(template, say=say, fault=fault), status)

        if request.method != "POST":
            return page()
        name, password = request.form.get("name", ""), request.form.get("password", "")
        try:
            token = accounts.sign_in(engine, name, password, request.remote_addr or "")
        except accounts.ThrottledError:
            return page(say("Too many attempts. Wait 15 minutes."), 429)
        if token is None:
            return page(say("Wrong name or password."), 401)
        target = target if _OWN_PATH.fullmatch(target) else "/"
        user = accounts.user_of_session(engine, token)
        response = redirect(FIRST_PAGE if target == "/" and user and user.is_analyst else target, 303)
        # TLS ends at a proxy, so the browser's own word is the only sign of it.
        secure = request.headers.get("Origin", "").startswith("https:")
        response.set_cookie(COOKIE, token, path=cookie_path(), httponly=True, samesite="Lax", secure=secure)
        return response

    @app.route(SIGN_OUT, methods=["POST"])
    def sign_out() -> Response:
        accounts.sign_out(engine, request.cookies.get(COOKIE, ""))
        response = redirect(SIGN_IN, 303)
        response.delete_cookie(COOKIE, path=cookie_path())
        return response
