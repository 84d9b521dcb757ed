"""Servers on loopback that stand for a carer's services."""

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
    """`behave()` gives each request's fate: a status, "hang", or "dribble" (a byte at a time)."""

    daemon_threads = True
    block_on_close = False

    def __init__(self, behave=lambda: 200):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.behave = behave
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

    def close(self):
        self.closing.set()
        self.shutdown()
        self.server_close()


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        with suppress(OSError, ValueError):  # Senders are killed in mid-request.
            request = json.loads(self.rfile.read(int(self.headers["Content-Length"] or 0)))
            fate = self.server.behave()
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


@contextmanager
def mosquitto(folder, *, anonymous=True):
    """Yield the port of a broker."""
    program = shutil.which("mosquitto", path=os.pathsep.join([*os.get_exec_path(), "/usr/sbin"]))
    if program is None:
        pytest.skip("needs the MQTT broker mosquitto (on Debian: apt install mosquitto)")
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    settings = folder / "mosquitto.conf"
    settings.write_text(
        f"listener {port} 127.0.0.1\nallow_anonymous {str(anonymous).lower()}\n"
        f"user {getpass.getuser()}\n"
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
