"""Who may see and change what."""

import time
from urllib.parse import urlsplit

import pytest

from fallcore.base.errors import InputError
from fallcore.monitor.links import LIFETIME_S, Links, page_secret
from fallcore.monitor.web import throttle
from fallcore.monitor.web.app import create_app
from fallcore.monitor.web.throttle import FREE_GUESSES, GUESS_S, Throttle

NAME = '<img src=x onerror="1">Nan'
FALSE = {"answer": "false"}


@pytest.fixture
def running(monitor, device, hook):
    device.happen()
    device.happen()
    running = monitor(hook.url, name=NAME, answerable=True)
    running.settle()
    return running


@pytest.fixture
def app(running):
    return create_app(running.alerting, [running.status], running.links)


@pytest.fixture
def page(running):
    return f"/p/{running.secret}/"


@pytest.fixture
def link(running, hook):
    return urlsplit(hook.events[0]["link"]).path


@pytest.fixture
def answers(query):
    return lambda: query("SELECT answer, label FROM falls ORDER BY event")


UNANSWERED = [(None, None)] * 2


def test_without_the_secret_no_route_shows_or_changes_anything(
    app, page, link, hook, answers, monkeypatch
):
    monkeypatch.setattr(throttle, "FREE_GUESSES", 1000)
    token, paths = link.rpartition("/")[2], ["/", "/p/", "/a/", "/p//", "/static/page.js", "/p/é/"]
    altered = [token[:n] + ("a" if token[n] != "a" else "b") + token[n + 1 :] for n in range(40)]
    for rule in app.url_map.iter_rules():
        for wrong in (
            "wrong",
            page[3:-2],
            page[3:-1].upper(),
            token if "secret" in rule.arguments else page[3:-1],
        ):
            path = rule.rule.replace("<secret>", wrong).replace("<token>", wrong)
            paths.append(path.replace("<id_>", hook.ids[0]))
    client = app.test_client()
    assert client.get(page).status_code == 200  # The cookie that this sets opens nothing.
    for path in [*paths, *(f"/a/{each}" for each in altered)]:
        for response in (client.get(path), client.post(path, data=FALSE)):
            assert response.status_code == 403, path
            assert "Nan" not in response.text
    assert answers() == UNANSWERED


def test_opening_a_link_changes_nothing(app, link, page, hook, answers):
    client = app.test_client()
    for path in (link, f"{link}?answer=false", f"{page}falls/{hook.ids[0]}?answer=acknowledge"):
        assert client.head(path).status_code == client.get(path).status_code == 200
    assert answers() == UNANSWERED


def test_a_link_shows_and_answers_its_own_alert_alone(app, running, link, hook, answers):
    client = app.test_client()
    shown = client.get(link).text
    assert hook.ids[0] in shown
    assert hook.ids[1] not in shown and running.secret not in shown
    assert client.post(f"{link}/../falls/{hook.ids[1]}", data=FALSE).status_code == 404
    assert client.post(link, data=FALSE | {"id_": hook.ids[1]}).status_code == 303
    assert answers() == [("acknowledged", "false"), (None, None)]


def test_a_link_expires(app, link, answers, monkeypatch):
    monkeypatch.setattr(time, "time", lambda now=time.time: now() + LIFETIME_S + 1)
    client = app.test_client()
    assert client.get(link).status_code == client.post(link, data=FALSE).status_code == 403
    assert answers() == UNANSWERED


def test_a_link_outlives_a_restart_but_not_its_secret(running, link):
    token = link.rpartition("/")[2]
    assert Links("http://127.0.0.1", running.secret, running.log).grant(token)
    assert not Links("http://127.0.0.1", "another-secret-altogether", running.log).grant(token)


def test_guessing_is_slowed_and_locks_no_carer_out(app, page, link, monkeypatch):
    monkeypatch.setattr(throttle, "GUESS_S", 10_000)
    carer, guesser = app.test_client(), app.test_client()
    carer.get(page)
    statuses = [guesser.get(f"/p/guess-{n}/").status_code for n in range(FREE_GUESSES + 2)]
    assert statuses == [403] * FREE_GUESSES + [429] * 2
    right = guesser.get(page)
    assert (right.status_code, right.headers.get("Set-Cookie")) == (429, None)
    assert int(right.headers["Retry-After"]) > 0
    assert carer.get(page).status_code == app.test_client().get(link).status_code == 200


def test_the_throttle_allows_a_guess_in_each_interval_in_bounded_memory():
    now = [0.0]
    limiter, allowed = Throttle(lambda: now[0]), 0
    for now[0] in range(1000):
        allowed += not limiter.attempt("one", right=False)
    assert allowed == FREE_GUESSES + 999 // GUESS_S
    for number in range(throttle.MAX_ADDRESSES + 50):
        wait_s = limiter.attempt(str(number), right=False)
    assert wait_s > 0
    assert len(limiter._full_at) <= throttle.MAX_ADDRESSES + 1


def test_names_stay_text(app, page, link, hook):
    client = app.test_client()
    client.post(link, data={"answer": "acknowledge", "by": "<i>Ann"})
    for path in (page, link, f"{page}falls/{hook.ids[0]}"):
        shown = client.get(path).text
        assert "&lt;img src=x" in shown and "&lt;i&gt;Ann" in shown
        assert "<img" not in shown and "<i>" not in shown


@pytest.mark.parametrize("form", [{}, {"answer": "maybe"}, FALSE | {"by": "a\nb"}])
def test_a_muddled_answer_changes_nothing(app, link, answers, form):
    assert app.test_client().post(link, data=form).status_code == 400
    assert answers() == UNANSWERED


def test_the_history_goes_back_page_by_page(app, page, hook, monkeypatch):
    monkeypatch.setattr("fallcore.monitor.web.content.HISTORY_ROWS", 1)
    client = app.test_client()
    latest, older = (
        client.get(page + q).text.partition("<h2>History")[2] for q in ("", "?before=2")
    )
    assert hook.ids[1] in latest and hook.ids[0] not in latest and "?before=2" in latest
    assert hook.ids[0] in older and "?before=" not in older


def test_the_secret_is_made_once_kept_private_and_never_weak(tmp_path, monkeypatch):
    log = tmp_path / "log.db"
    assert page_secret(log) == page_secret(log) != page_secret(tmp_path / "other.db")
    assert (tmp_path / "log.db.secret").stat().st_mode & 0o077 == 0
    monkeypatch.setenv("FALLCORE_WEB_SECRET", "short")
    with pytest.raises(InputError, match="16 to 128"):
        page_secret(log)
