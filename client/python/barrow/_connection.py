"""The API's messages and methods, with keys, retries and exceptions."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import resources
from typing import Any, TypeVar

import grpc
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

from barrow import _cancellation as cancellation
from barrow import _keepalive as keepalive
from barrow._errors import BarrowError, InvalidArgumentError, error_for

T = TypeVar("T")
# The pauses double, so the attempts span about three seconds.
_ATTEMPTS = 6
_FIRST_PAUSE = 0.1
# The trailing metadata with which the server marks a refusal that will soon pass.
_RETRY_MARK = ("barrow-retry", "1")
_HEALTH_SECONDS = 4
_CHOOSING_SECONDS = 1
_SERVING = b"\x08\x01"  # A HealthCheckResponse whose status is SERVING.

# A pool of its own, so that the user's generated stubs cannot clash with it.
_POOL = descriptor_pool.DescriptorPool()
for _file in descriptor_pb2.FileDescriptorSet.FromString(
    resources.files("barrow").joinpath("api.binpb").read_bytes()
).file:
    _POOL.AddSerializedFile(_file.SerializeToString())
_METHODS = {
    method.name: method
    for service in ("SearchService", "AdminService")
    for method in _POOL.FindServiceByName(f"barrow.v1.{service}").methods
}


def message(name: str, /, **fields: Any) -> Any:
    try:
        return message_factory.GetMessageClass(_POOL.FindMessageTypeByName(f"barrow.v1.{name}"))(**fields)
    except (TypeError, ValueError) as error:
        raise InvalidArgumentError(f"{name}: {str(error)[:200]}") from None


def retrying(attempt: Callable[[], T], *, safe: bool = True) -> T:
    for number in range(_ATTEMPTS - 1 if safe else 0):
        try:
            return attempt()
        except BarrowError as error:
            if not error.transient:
                raise
        time.sleep(_FIRST_PAUSE * 2**number)
    return attempt()


def _invoke(call: Any, request: Any, options: dict[str, Any], *, returns_stream: bool) -> Any:
    """Makes the call, in such a way that a task which awaits it can cancel it."""
    awaited = cancellation.current.get()
    if awaited is None:
        return call(request, **options)
    awaited.check()
    running = call(request, **options) if returns_stream else call.future(request, **options)
    awaited.watch(running.cancel)
    return running if returns_stream else running.result()


class _Server:
    """One address, with its channel."""

    def __init__(self, address: str, credentials: grpc.ChannelCredentials | None) -> None:
        options = [
            ("grpc.max_receive_message_length", -1),
            ("grpc.initial_reconnect_backoff_ms", 100),
            ("grpc.max_reconnect_backoff_ms", 500),
            *keepalive.channel_options(),
        ]
        if address.startswith(("127.", "localhost:", "[::1]:")):
            options.append(("grpc.enable_http_proxy", 0))
        self.address = address
        self.channel = (
            grpc.secure_channel(address, credentials, options)
            if credentials
            else grpc.insecure_channel(address, options)
        )
        self.heartbeat = keepalive.Heartbeat(self.channel)

    def is_serving(self, seconds: float) -> bool:
        check: Any = self.channel.unary_unary(keepalive.HEALTH_CHECK)
        return bool(check(b"", timeout=seconds) == _SERVING)


def _split(addresses: str) -> list[str]:
    # gRPC's own forms of address may have commas too.
    if addresses.startswith(("ipv4:", "ipv6:", "unix:")):
        return [addresses]
    return [address.strip() for address in addresses.split(",") if address.strip()] or [addresses]


class Connection:
    """Given several nodes of a cluster, with commas between them, it uses one until that fails.

    `describe` names the server in errors, if its address would not.
    """

    def __init__(
        self,
        address: str,
        api_key: str | None,
        credentials: grpc.ChannelCredentials | None,
        timeout: float | None,
        describe: Callable[[], str] | None = None,
    ) -> None:
        self._servers = [_Server(one, credentials) for one in _split(address)]
        self._turn = 0
        self._must_choose = True
        self._describe = describe or (lambda: address)
        self._metadata = (("authorization", f"Bearer {api_key.strip()}"),) if api_key else ()
        self._timeout = timeout

    def close(self) -> None:
        for server in self._servers:
            server.heartbeat.close()
            server.channel.close()

    def _server(self) -> _Server:
        """The one in use. At first, and after a failure, that is the next that is serving."""
        count = len(self._servers)
        if self._must_choose and count > 1:
            for turn in range(self._turn, self._turn + count):
                with suppress(grpc.RpcError):
                    if self._servers[turn % count].is_serving(_CHOOSING_SECONDS):
                        self._turn, self._must_choose = turn, False
                        break
        return self._servers[self._turn % count]

    @contextmanager
    def translating(self, *, streams: bool = True) -> Iterator[None]:
        """Turns gRPC's errors into the package's."""
        try:
            yield
        except grpc.RpcError as cause:
            text = cause.details() or ""
            if cause.code() == grpc.StatusCode.UNAVAILABLE:
                text = f"{self._describe()}: {text}"
            elif cause.code() == grpc.StatusCode.UNIMPLEMENTED and not text:
                text = f"{self._describe()} does not have this call; it may be older than this client"
            elif cause.code() == grpc.StatusCode.CANCELLED and streams:
                # gRPC lets a server give no reason when it cancels.
                text = (
                    f"{self._describe()}: the stream was cancelled: either this program left it waiting for "
                    f"longer than the server's --stall-timeout, or the server is stopping ({text})"
                )
            error = error_for(cause.code().value[0], text)
            marks: Any = cause.trailing_metadata() or ()
            if _RETRY_MARK in marks:
                error.transient = True
            if error.transient:
                self._turn, self._must_choose = self._turn + 1, True
            raise error from None

    def is_serving(self) -> bool:
        with self.translating(streams=False):
            return self._server().is_serving(_HEALTH_SECONDS)

    def start(self, name: str, request: Any) -> Any:
        """Makes a call; `request` is an iterator for a method that takes a stream."""
        method = _METHODS[name]
        sides = (method.client_streaming, method.server_streaming)
        shape = "_".join("stream" if streams else "unary" for streams in sides)
        server = self._server()
        call = getattr(server.channel, shape)(
            f"/{method.containing_service.full_name}/{name}",
            request_serializer=lambda request: request.SerializeToString(),
            response_deserializer=message_factory.GetMessageClass(method.output_type).FromString,
        )
        options = {"metadata": self._metadata, "timeout": None if any(sides) else self._timeout}
        server.heartbeat.call_began()
        goes_on = False
        try:
            with self.translating(streams=any(sides)):
                reply = _invoke(call, request, options, returns_stream=method.server_streaming)
            # The callback is refused if the stream has ended already.
            goes_on = method.server_streaming and reply.add_callback(server.heartbeat.call_ended)
            return reply
        finally:
            if not goes_on:
                server.heartbeat.call_ended()

    def call(self, name: str, /, *, safe: bool = True, **fields: Any) -> Any:
        request = message(_METHODS[name].input_type.name, **fields)
        return retrying(lambda: self.start(name, request), safe=safe)

    def download(self, name: str, /, **fields: Any) -> Iterator[Any]:
        """Yields the replies. It retries only until the first has come."""
        request = message(_METHODS[name].input_type.name, **fields)

        def begin() -> tuple[Any, Any]:
            replies = self.start(name, request)
            with self.translating():
                return replies, next(replies, None)

        replies, first = retrying(begin)
        try:
            if first is not None:
                yield first
                with self.translating():
                    yield from replies
        finally:
            replies.cancel()

    def upload(self, name: str, requests: Iterator[Any]) -> Any:
        # gRPC would hide an exception from the iterator behind a generic one.
        raised: list[Exception] = []

        def guarded() -> Iterator[Any]:
            try:
                yield from requests
            except Exception as error:
                raised.append(error)

        try:
            return self.start(name, guarded())
        finally:
            if raised:
                raise raised[0] from None
