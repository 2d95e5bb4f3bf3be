"""The client for asyncio. Each method runs the one of `Client` on a thread, so none is written twice."""

from __future__ import annotations

import asyncio
import functools
from collections.abc import AsyncIterable, AsyncIterator, Callable, Coroutine, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from itertools import islice
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, TypeVar

from barrow._cancellation import Cancellation, current
from barrow._client import Client
from barrow._collections import Stream
from barrow._types import PathLike

if TYPE_CHECKING:
    import pandas
    from typing_extensions import Self

P = ParamSpec("P")
T = TypeVar("T")

# The threads only wait, so there may be many. Long loads must not fill the event loop's own few.
_THREADS = ThreadPoolExecutor(max_workers=64, thread_name_prefix="barrow-async")
_END = object()


async def _off_loop(work: Callable[[], T], call: Cancellation) -> T:
    try:
        return await asyncio.get_running_loop().run_in_executor(_THREADS, call.run, work)
    except asyncio.CancelledError:
        call.cancel()
        raise


def _as_blocking(argument: Any) -> Any:
    """Turns an async iterable into one that a thread can read."""
    if not isinstance(argument, AsyncIterable):
        return argument
    loop = asyncio.get_running_loop()
    source = aiter(argument)

    async def take() -> Any:
        return await anext(source, _END)

    def items() -> Iterator[Any]:
        while (item := asyncio.run_coroutine_threadsafe(take(), loop).result()) is not _END:
            if (call := current.get()) is not None:
                call.check()
            yield item

    return items()


def _bound(method: Callable[..., T], client: Client, arguments: Any, options: Any) -> Callable[[], T]:
    blocking_options = {name: _as_blocking(value) for name, value in options.items()}
    return functools.partial(method, client, *map(_as_blocking, arguments), **blocking_options)


class AsyncStream(AsyncIterator[T]):
    """Results for `async for`."""

    def __init__(self, stream: Stream[T]) -> None:
        self._stream = stream
        self._call = Cancellation()

    async def __anext__(self) -> T:
        taken = await _off_loop(lambda: list(islice(self._stream, 1)), self._call)
        if not taken:
            raise StopAsyncIteration
        return taken[0]

    async def aclose(self) -> None:
        """Ends the call without reading the rest."""
        self._call.cancel()
        # A cancelled task may have left a thread inside the generator, which then ends by itself.
        with suppress(ValueError):
            self._stream.close()

    async def to_pandas(self) -> pandas.DataFrame:
        """Reads all the results that are left."""
        return await _off_loop(self._stream.to_pandas, self._call)


def _awaitable(
    method: Callable[Concatenate[Client, P], T],
) -> Callable[Concatenate[AsyncClient, P], Coroutine[Any, Any, T]]:
    @functools.wraps(method)
    async def call(self: AsyncClient, /, *arguments: P.args, **options: P.kwargs) -> T:
        return await _off_loop(_bound(method, self.blocking, arguments, options), Cancellation())

    return call


def _streaming(
    method: Callable[Concatenate[Client, P], Stream[T]],
) -> Callable[Concatenate[AsyncClient, P], AsyncStream[T]]:
    @functools.wraps(method)
    def call(self: AsyncClient, /, *arguments: P.args, **options: P.kwargs) -> AsyncStream[T]:
        return AsyncStream(_bound(method, self.blocking, arguments, options)())

    return call


class AsyncClient:
    """Takes the arguments of `Client`, and has its methods as coroutines.

    Those that return a generator there return an async iterator here. Records and queries may come from
    an async iterable. Cancelling a task cancels its call. `blocking` is the `Client` that does the work.
    """

    def __init__(
        self,
        address: str | None = None,
        *,
        data: PathLike | None = None,
        api_key: str | None = None,
        tls: bool = False,
        tls_ca: PathLike | None = None,
        tls_cert: PathLike | None = None,
        tls_key: PathLike | None = None,
        timeout: float | None = None,
    ) -> None:
        self.blocking = Client(
            address,
            data=data,
            api_key=api_key,
            tls=tls,
            tls_ca=tls_ca,
            tls_cert=tls_cert,
            tls_key=tls_key,
            timeout=timeout,
        )

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self.close()

    alias = _awaitable(Client.alias)
    aliases = _awaitable(Client.aliases)
    analyze = _awaitable(Client.analyze)
    backup = _awaitable(Client.backup)
    check = _awaitable(Client.check)
    close = _awaitable(Client.close)
    copy = _awaitable(Client.copy)
    count = _awaitable(Client.count)
    create = _awaitable(Client.create)
    delete = _awaitable(Client.delete)
    distance = _awaitable(Client.distance)
    drop = _awaitable(Client.drop)
    duplicates = _streaming(Client.duplicates)
    export = _streaming(Client.export)
    get = _awaitable(Client.get)
    health = _awaitable(Client.health)
    info = _awaitable(Client.info)
    list = _awaitable(Client.list)
    load = _awaitable(Client.load)
    matrix = _awaitable(Client.matrix)
    rebuild = _awaitable(Client.rebuild)
    restore = _awaitable(Client.restore)
    search = _awaitable(Client.search)
    search_many = _streaming(Client.search_many)
    server = _awaitable(Client.server)
    cluster = _awaitable(Client.cluster)
    sync = _awaitable(Client.sync)
    tune = _awaitable(Client.tune)
    update = _awaitable(Client.update)
    upsert = _awaitable(Client.upsert)
