"""Ends a call whose server has vanished, and lets a long quiet call to a live one go on.

gRPC pings a server that has been silent, and gives up the connection if no answer comes. But a server
with gRPC's default policy, as Barrow 0.1.0 and many proxies have, closes a connection after four pings
with no reply of its own between them. So while any call runs, the client also makes a health check now
and then. The reply to that starts the server's count again.
"""

import threading
from typing import Any

import grpc

# The shortest interval that Barrow's server is sure to accept.
PING_SECONDS = 10.0
# Long enough for a busy machine or a network that drops packets.
PATIENCE_SECONDS = 20.0
# Well within the time of four pings.
HEARTBEAT_SECONDS = 15.0
HEALTH_CHECK = "/grpc.health.v1.Health/Check"


def channel_options() -> list[tuple[str, int]]:
    return [
        ("grpc.keepalive_time_ms", int(PING_SECONDS * 1000)),
        ("grpc.keepalive_timeout_ms", int(PATIENCE_SECONDS * 1000)),
        # Newer versions of gRPC wait for this one instead.
        ("grpc.http2.ping_timeout_ms", int(PATIENCE_SECONDS * 1000)),
        # By default, pings stop after the second.
        ("grpc.http2.max_pings_without_data", 0),
    ]


class Heartbeat:
    """Makes health checks for as long as calls are running. Thread-safe."""

    def __init__(self, channel: grpc.Channel) -> None:
        self._check: Any = channel.unary_unary(HEALTH_CHECK)
        self._closed = threading.Event()
        self._lock = threading.Lock()  # Guards the two members below.
        self._running_calls = 0
        self._beating = False

    def call_began(self) -> None:
        with self._lock:
            self._running_calls += 1
            if not self._beating:
                threading.Thread(target=self._beat, name="barrow-heartbeat", daemon=True).start()
                self._beating = True

    def call_ended(self) -> None:
        with self._lock:
            self._running_calls -= 1

    def close(self) -> None:
        self._closed.set()

    def _beat(self) -> None:
        while not self._closed.wait(HEARTBEAT_SECONDS):
            with self._lock:
                if self._running_calls == 0:
                    self._beating = False
                    return
            try:
                self._check(b"", timeout=HEARTBEAT_SECONDS)
            except (grpc.RpcError, ValueError):
                # The running calls report a failure themselves. ValueError is for a closed channel.
                continue
