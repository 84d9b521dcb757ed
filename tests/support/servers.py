"""Servers on loopback that stand for a carer's services."""

import email
import email.policy
import getpass
import json
import os
import re
import shutil
import socket
import subprocess
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

PATIENCE_S = 120
"""Only a failing test waits this long."""


def wait_until(condition, step=lambda: time.sleep(0.01)):
    deadline = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        step()
    return result


def event_id(body):
    return re.search(r"Event ([0-9a-f]{16}-\d+)\.", body)[1]


class Webhook(ThreadingHTTPServer):
    """`behave()` gives each request's fate: a status, "hang", or "dribble" (a byte at a time).

    If `judge` is set, it does so instead, from the request.
    """

    daemon_threads = True
    block_on_close = False

    def __init__(self, behave=lambda: 200):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.behave = behave
        self.judge = None
        self.pings = []
        self.seen = []
        self.taken = []
        self.closing = threading.Event()
        self.address = f"127.0.0.1:{self.server_port}"
        self.url = f"json://{self.address}/hook"
        threading.Thread(target=self.serve_forever, args=[0.01], daemon=True).start()

    @property
    def titles(self):
        return [request["title"] for request in self.taken]

    @property
    def ids(self):
        return [event_id(request["message"]) for request in self.taken]

    @property
    def events(self):
        return [request["event"] for request in self.taken]

    def close(self):
        self.closing.set()
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.pings.append(self.path)
        self.send_response(self.server.behave())
        self.end_headers()

    def do_POST(self):
        with suppress(OSError, ValueError):  # Senders are killed in mid-request.
            request = json.loads(self.rfile.read(int(self.headers["Content-Length"] or 0)))
            request["priority"] = self.headers["X-Priority"]
            fate = self.server.judge(request) if self.server.judge else self.server.behave()
            self.server.seen.append(request)
            if fate == "hang":
                self.server.closing.wait()
            elif fate == "dribble":
                while not self.server.closing.wait(0.05):
                    self.wfile.write(b"H")
            else:
                if fate == 200:
                    self.server.taken.append(request)
                self.send_response(fate)
                self.send_header("Content-Length", "0")
                self.end_headers()

    def log_message(self, *_):
        pass


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def mail_server(refuse=()):
    """Yield a URL without addressees, and the list to which each (address, mail) is added."""
    from aiosmtpd.controller import Controller

    mails = []

    class Handler:
        async def handle_RCPT(self, server, session, envelope, address, options):
            if address in refuse:
                return "550 no such user"
            envelope.rcpt_tos.append(address)
            return "250 OK"

        async def handle_DATA(self, server, session, envelope):
            mail = email.message_from_bytes(envelope.content, policy=email.policy.default)
            mails.extend((address, mail) for address in envelope.rcpt_tos)
            return "250 OK"

    server = Controller(
        Handler(), "127.0.0.1", free_port(), server_hostname="localhost", ready_timeout=PATIENCE_S
    )
    server.start()
    try:
        yield f"mailto://127.0.0.1:{server.port}?from=monitor@example.org", mails
    finally:
        server.stop()


def certificate(folder):
    """The paths of a self-signed certificate for 127.0.0.1, and of its key."""
    if shutil.which("openssl") is None:
        pytest.skip("needs openssl: install the system package of that name")
    paths = folder / "broker.crt", folder / "broker.key"
    request = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2"
    names = "-subj /CN=127.0.0.1 -addext subjectAltName=IP:127.0.0.1"
    files = ["-out", paths[0], "-keyout", paths[1]]
    subprocess.run([*request.split(), *names.split(), *files], check=True, capture_output=True)
    return paths


@contextmanager
def mosquitto(folder, *, anonymous=True, tls=None):
    """Yield the port of a broker. `tls` is the port, certificate and key of a second listener."""
    program = shutil.which("mosquitto", path=os.pathsep.join([*os.get_exec_path(), "/usr/sbin"]))
    if program is None:
        pytest.skip("needs the MQTT broker mosquitto (on Debian: apt install mosquitto)")
    port = free_port()
    secure = "listener {} 127.0.0.1\ncertfile {}\nkeyfile {}\n".format(*tls) if tls else ""
    settings = folder / "mosquitto.conf"
    settings.write_text(
        f"listener {port} 127.0.0.1\nallow_anonymous {str(anonymous).lower()}\n"
        f"user {getpass.getuser()}\n{secure}"
    )

    def listening():
        assert broker.poll() is None, "mosquitto stopped"
        with socket.socket() as client:
            return client.connect_ex(("127.0.0.1", port)) == 0

    with subprocess.Popen([program, "-c", settings], stderr=subprocess.DEVNULL) as broker:
        try:
            wait_until(listening)
            yield port
        finally:
            broker.terminate()


@contextmanager
def subscribed(port, topic):
    """Yield the list that the topic's messages are added to."""
    from paho.mqtt.client import CallbackAPIVersion, Client

    messages, ready = [], threading.Event()
    client = Client(CallbackAPIVersion.VERSION2)
    client.on_connect = lambda *_: client.subscribe(topic, qos=1)
    client.on_subscribe = lambda *_: ready.set()
    client.on_message = lambda _, __, message: messages.append(message.payload.decode())
    client.connect("127.0.0.1", port)
    client.loop_start()
    try:
        assert ready.wait(PATIENCE_S)
        yield messages
    finally:
        client.disconnect()
        client.loop_stop()
