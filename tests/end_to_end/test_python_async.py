"""AsyncClient."""

import asyncio
import inspect
import itertools
import threading

import pytest

import barrow

FRUIT = [{"id": "a", "text": "red apple"}, {"id": "b", "text": "green pear"}]


@pytest.fixture
async def client(tmp_path):
    async with barrow.AsyncClient(data=tmp_path / "data") as opened:
        yield opened


def test_it_has_each_method_of_the_client_with_its_signature():
    def methods(cls):
        members = inspect.getmembers(cls, inspect.isfunction)
        return {name: inspect.signature(one) for name, one in members if name[0] != "_" or name == "__init__"}

    assert methods(barrow.AsyncClient) == methods(barrow.Client)


async def test_calls_run_side_by_side(client):
    await client.load("fruit", FRUIT)
    results = await asyncio.gather(*(client.search("fruit", word, k=1) for word in ["pear", "apple"] * 50))
    assert [result.hits[0].id for result in results] == ["b", "a"] * 50


async def test_streams_go_in_and_out(client):
    async def records():
        for record in FRUIT:
            await asyncio.sleep(0)
            yield record

    assert (await client.load("fruit", records())).loaded == 2
    assert [record async for record in client.export("fruit")] == FRUIT
    assert list((await client.search_many("fruit", ["pear"], k=1).to_pandas())["id"]) == ["b"]


async def test_errors_are_the_clients(client):
    with pytest.raises(barrow.NotFoundError):
        await client.search("absent", "apple")
    with pytest.raises(barrow.NotFoundError):
        await anext(client.export("absent"))


async def test_a_warning_reaches_the_caller(client):
    with pytest.warns(barrow.BarrowWarning, match="same id"):
        await client.load("fruit", FRUIT * 2)


async def test_the_loop_runs_during_a_call(client):
    released = threading.Event()

    def records():
        assert released.wait(30)
        yield from FRUIT

    load = asyncio.create_task(client.load("fruit", records()))
    await asyncio.sleep(0)
    assert await client.health()
    released.set()
    assert (await load).loaded == 2


async def test_cancelling_a_task_stops_its_load(client):
    begun = threading.Event()
    ended = threading.Event()
    most = 200_000
    numbers = itertools.count()

    def records():
        try:
            while (number := next(numbers)) < most:
                begun.set()
                yield {"id": number, "text": "apple"}
        finally:
            ended.set()

    load = asyncio.create_task(client.load("fruit", records()))
    await asyncio.to_thread(begun.wait, 30)
    load.cancel()
    with pytest.raises(asyncio.CancelledError):
        await load
    assert await asyncio.to_thread(ended.wait, 30)
    assert next(numbers) < most
