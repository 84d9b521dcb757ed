"""The page's routes. The secret or a link's token is in the path, and only a POST changes anything.

No cookie grants access, so another site cannot make a carer's browser answer an alert. Addresses
in the page are relative, so it also works under a proxy's prefix.
"""

import base64
import hashlib
import hmac
import logging
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from flask import Flask, abort, g, make_response, redirect, render_template, request
from werkzeug.exceptions import HTTPException
from werkzeug.wrappers import Response

from ...base.errors import InputError
from ..alerting import Alerting
from ..delivery.escalation import ANSWERS
from ..link.status import DeviceStatus
from ..links import Links
from ..log.falls import Fall
from ..wording import MAX_NAME, check_name
from . import plot
from .content import fall_entry, overview
from .throttle import Throttle

logger = logging.getLogger(__name__)

_MARK = "fallcore-browser"
_MARK_S = 365 * 86_400
_REFUSALS = {
    400: "That answer was not understood. Go back, check the name, and try again.",
    403: "This address is wrong, or its link has expired.",
    404: "There is no such alert.",
    429: "There have been too many wrong addresses. Try again in a moment.",
}


def create_app(alerting: Alerting, devices: Sequence[DeviceStatus], links: Links) -> Flask:
    app = Flask(__name__, static_folder=None)
    outbox, throttle = alerting.outbox, Throttle()
    style, script = (
        Path(__file__).with_name(name).read_text("utf-8") for name in ("page.css", "page.js")
    )
    app.jinja_env.globals.update(style=style, script=script, frame=plot, max_name=MAX_NAME)
    app.jinja_env.trim_blocks = app.jinja_env.lstrip_blocks = True
    headers = _headers(style, script)

    @app.before_request
    def admit() -> None:
        """Runs for every path, known or not."""
        area, _, rest = request.path.lstrip("/").partition("/")
        key = rest.partition("/")[0]
        g.grant = links.grant(key) if area == "a" else None
        g.has_secret = area == "p" and links.is_secret(key)
        # Behind a proxy all share one address, and someone who guesses must not lock carers out.
        # So a browser that has been here is let by, as is a link, which is too long to guess.
        mark = request.cookies.get(_MARK, "").encode(errors="replace")
        if g.grant or (g.has_secret and hmac.compare_digest(mark, links.browser_mark.encode())):
            return
        if wait_s := throttle.attempt(request.remote_addr or "", right=g.has_secret):
            g.has_secret = False
            abort(429, retry_after=math.ceil(wait_s))
        if not g.has_secret:
            abort(403)

    @app.after_request
    def protect(response: Response) -> Response:
        response.headers.update(headers)
        if g.get("has_secret") and request.cookies.get(_MARK) != links.browser_mark:
            response.set_cookie(_MARK, links.browser_mark, _MARK_S, httponly=True, samesite="Lax")
        return response

    @app.errorhandler(Exception)
    def refuse(error: Exception) -> Response:
        if not isinstance(error, HTTPException):
            logger.warning("the page failed: %r", error)  # Flask's own report would quote the path.
        status = getattr(error, "code", None) if isinstance(error, HTTPException) else 500
        words = _REFUSALS.get(status or 500, "That did not work, and nothing was changed.")
        response = make_response(render_template("refusal.html", words=words), status or 500)
        if wait_s := getattr(error, "retry_after", None):
            response.headers["Retry-After"] = str(wait_s)
        return response

    @app.get("/p/<secret>")
    def with_slash(secret: str) -> Response:
        return redirect(f"{secret}/")

    @app.get("/p/<secret>/")
    def everything(secret: str) -> Response:
        before = request.args.get("before", type=int)
        if before is not None and not 0 <= before < 2**63:
            abort(404)
        return _live("overview.html", **overview(outbox, devices, before))

    @app.route("/p/<secret>/falls/<id_>", methods=["GET", "POST"])
    def by_secret(secret: str, id_: str) -> Response:
        fall = outbox.log.falls.by_id(id_) or abort(404)
        return one_fall(fall, "../" if "overview" in request.args else id_, home="../")

    @app.route("/a/<token>", methods=["GET", "POST"])
    def by_link(token: str) -> Response:
        workers = (w for key, w in outbox.workers.items() if key.startswith(g.grant.recipient))
        carer = next((worker.recipient.destination.carer for worker in workers), "")
        return one_fall(g.grant.fall, token, carer=carer)

    def one_fall(fall: Fall, after: str, *, home: str = "", carer: str = "") -> Response:
        if request.method != "POST":
            entry = fall_entry(outbox, fall, plotted=True)
            return _live("fall.html", entry=entry, home=home, carer=carer)
        try:
            by = check_name(request.form.get("by", ""), "the name") or carer
        except InputError:
            abort(400)
        if request.form.get("answer") not in ANSWERS:
            abort(400)
        alerting.escalation.answer(fall.alert.id, request.form["answer"], by)
        return redirect(after, 303)

    return app


def _live(template: str, **values: Any) -> Response:
    """A page that its script asks for again and again, and is sent only when it has changed."""
    response = make_response(render_template(template, **values))
    response.add_etag()
    return response.make_conditional(request)


def _headers(style: str, script: str) -> dict[str, str]:
    def digest(text: str) -> str:
        return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"

    return {
        "Content-Security-Policy": (
            f"default-src 'none'; style-src {digest(style)}; script-src {digest(script)}; "
            "img-src data:; connect-src 'self'; form-action 'self'; base-uri 'none'; "
            "frame-ancestors 'none'"
        ),
        "Cache-Control": "no-store",
        "Referrer-Policy": "no-referrer",
        "X-Content-Type-Options": "nosniff",
        "X-Robots-Tag": "noindex",
    }
