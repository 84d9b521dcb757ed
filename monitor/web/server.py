"""Serves the page with waitress, in threads beside the monitor's."""

import ipaddress
import logging
import socket
import sys
import threading
from collections.abc import Sequence
from typing import Any

from waitress import create_server, wasyncore

from ...base.errors import InputError
from ..alerting import Alerting
from ..link.status import DeviceStatus
from ..links import Links, page_secret, secret_place
from ..log.alert_log import AlertLog
from .app import create_app

logger = logging.getLogger(__name__)

MAX_REQUEST_BYTES = 16_384


class PageServer:
    """It takes its port at once, since links need the address, and answers from `serve` on."""

    def __init__(self, host: str, port: int, public_url: str | None, log: AlertLog) -> None:
        secret = page_secret(log.path)
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            self._socket = socket.create_server((host, port), family=family)
        except (OSError, TypeError) as error:
            cause = str(getattr(error, "strerror", error)).partition(" (")[0]
            raise InputError(
                f"cannot serve the page on {host}:{port}: {cause}; give --web another address"
            ) from None
        self._server: Any = None
        self._channels: dict[int, Any] = {}
        bound, port = self._socket.getsockname()[:2]
        listening = ipaddress.ip_address(bound)
        name = socket.gethostname() if listening.is_unspecified else host
        address = public_url or f"http://{f'[{name}]' if ':' in name else name}:{port}"
        self.links = Links(address, secret, log)

        if sys.stderr.isatty():
            logger.info("the carers' page is at %s", self.links.page)
        else:  # A journal is no place for the secret.
            shown = f"{address.rstrip('/')}/p/SECRET/"
            logger.info(
                "the carers' page is at %s, with SECRET in %s", shown, secret_place(log.path)
            )
        if listening.is_loopback and not public_url:
            logger.info("it and its links open only on this computer; see docs/answering.md")
        elif not address.startswith("https:"):
            logger.warning("the page is not encrypted; use it only on a network that you trust")

    def serve(self, alerting: Alerting, devices: Sequence[DeviceStatus]) -> None:
        # Its messages quote paths, which hold the secret.
        logging.getLogger("waitress").propagate = False
        logging.getLogger("waitress").handlers = [logging.NullHandler()]
        self._server = create_server(
            create_app(alerting, devices, self.links),
            map=self._channels,
            sockets=[self._socket],
            ident="fallcore",
            asyncore_use_poll=True,
            connection_limit=200,
            channel_timeout=15,
            cleanup_interval=5,
            max_request_body_size=MAX_REQUEST_BYTES,
            max_request_header_size=MAX_REQUEST_BYTES,
        )
        self._thread = threading.Thread(target=self._server.run, daemon=True)
        self._thread.start()

    def close(self) -> None:
        if self._server:
            self._server.task_dispatcher.shutdown(timeout=2)
            self._server.trigger.pull_trigger(lambda: wasyncore.close_all(self._channels))
            self._thread.join(2)
            self._server = None
        self._socket.close()
