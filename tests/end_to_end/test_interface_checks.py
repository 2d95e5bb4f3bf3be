"""The checks of test_released_interfaces.py fail on an incompatible change, and pass on an addition.

Each case plants one change in a copy of what release 2 offered.
"""

import re

import pytest
from google.protobuf.descriptor_pb2 import FieldDescriptorProto as Field

import barrow
from tests.releases import interface, openapi, protos
from tests.releases.replay import RELEASES, read_recording

RELEASE_2 = RELEASES / "release-2"
SEARCH = "/api/collections/{name}/search"
RECORDS = "/api/collections/{name}/records"


def assert_reports(found, expected):
    """None expects no problem. Otherwise there is one, and each names what was changed."""
    if expected is None:
        assert found == []
    else:
        assert found and all(expected in problem for problem in found), found


def named(items, name):
    (item,) = (item for item in items if item.name == name)
    return item


class Api:
    def __init__(self):
        self.descriptors = protos.read(RELEASE_2 / "api-v1.binpb")
        messages = [message for file in self.descriptors.file for message in file.message_type]
        self.hit = named(messages, "Hit").field
        self.distance = named(self.hit, "distance")
        self.text = named(named(messages, "Query").field, "text")
        self.metrics = named(named(messages, "Metric").enum_type, "Kind").value
        services = [service for file in self.descriptors.file for service in file.service]
        self.methods = named(services, "SearchService").method
        self.search = named(self.methods, "Search")


API_CHANGES = {
    "removed field": (lambda api: api.hit.remove(api.distance), "Hit.distance"),
    "renumbered field": (lambda api: setattr(api.distance, "number", 99), "Hit.distance"),
    "renamed field": (lambda api: setattr(api.distance, "name", "cost"), "Hit.distance"),
    "other type": (lambda api: setattr(api.distance, "type", Field.TYPE_INT32), "Hit.distance"),
    "repeated field": (lambda api: setattr(api.distance, "label", Field.LABEL_REPEATED), "Hit.distance"),
    "field out of its oneof": (lambda api: api.text.ClearField("oneof_index"), "Query.text"),
    "renumbered value": (lambda api: setattr(named(api.metrics, "HYBRID"), "number", 99), "Kind.HYBRID"),
    "removed method": (lambda api: api.methods.remove(api.search), "SearchService.Search("),
    "streamed reply": (lambda api: setattr(api.search, "server_streaming", True), "SearchService.Search("),
    "new field": (lambda api: api.hit.add(name="rank", number=99, type=Field.TYPE_INT32), None),
    "new value": (lambda api: api.metrics.add(name="FLAT", number=99), None),
    "new method": (lambda api: api.methods.add(name="Suggest"), None),
}


@pytest.mark.parametrize("name", API_CHANGES)
def test_a_change_of_the_api(name):
    change, expected = API_CHANGES[name]
    api = Api()
    change(api)
    assert_reports(protos.broken_promises(Api().descriptors, api.descriptors), expected)


class Description:
    def __init__(self):
        self.document = read_recording(RELEASE_2 / "openapi.json.xz")
        self.paths = self.document["paths"]
        self.schemas = self.document["components"]["schemas"]
        self.hit = self.schemas["Hit"]
        self.search = self.paths[SEARCH]["post"]
        self.body = self.search["requestBody"]["content"]["application/json"]["schema"]
        self.k = self.body["properties"]["k"]["anyOf"]
        self.metrics = self.body["properties"]["metric"]["anyOf"][0]["enum"]
        self.parameters = self.paths[RECORDS]["get"]["parameters"]
        (self.filter,) = (parameter for parameter in self.parameters if parameter["name"] == "filter")


def parameter(required):
    return {"name": "order", "in": "query", "required": required, "schema": {"type": "string"}}


OPENAPI_CHANGES = {
    "removed route": (lambda d: d.paths.pop(SEARCH), f"POST {SEARCH} is gone"),
    "removed method": (lambda d: d.paths[RECORDS].pop("get"), f"GET {RECORDS} is gone"),
    "renamed operation": (lambda d: d.search.update(operationId="find"), "operationId"),
    "admin key": (lambda d: d.search.update(description="It needs an admin key."), "more rights"),
    "removed parameter": (lambda d: d.parameters.remove(d.filter), "query.filter is gone"),
    "required parameter": (lambda d: d.filter.update(required=True), "query.filter is now required"),
    "new required parameter": (lambda d: d.parameters.append(parameter(True)), "order is now required"),
    "removed option": (lambda d: d.body["properties"].pop("k"), "body.k is gone"),
    "required option": (lambda d: d.body["required"].append("k"), "body.k is now required"),
    "option that refuses null": (lambda d: d.k.remove({"type": "null"}), "no longer takes the type null"),
    "tighter bound": (lambda d: d.k[0].update(maximum=100), "body.k has a lower maximum"),
    "unknown keyword": (lambda d: d.k[0].update(multipleOf=2), "body.k has another multipleOf"),
    "removed choice": (lambda d: d.metrics.remove("gkr"), "body.metric is never gkr"),
    "removed alternative": (lambda d: d.body["oneOf"].pop(), "another choice of options"),
    "removed field": (lambda d: d.hit["properties"].pop("score"), "hits[].score is gone"),
    "optional field": (lambda d: d.hit["required"].remove("id"), "hits[].id may now be missing"),
    "other type": (lambda d: d.hit["properties"]["id"].update(type="integer"), "of the type integer"),
    "removed status": (lambda d: d.search["responses"].pop("404"), "never answers 404"),
    "removed media type": (lambda d: d.search["requestBody"]["content"].clear(), "never application/json"),
    "new route": (lambda d: d.paths.update({"/api/suggest": {"post": d.search}}), None),
    "new parameter": (lambda d: d.parameters.append(parameter(False)), None),
    "new option": (lambda d: d.body["properties"].update(order={"type": "string"}), None),
    "new choice": (lambda d: d.metrics.append("flat"), None),
    "looser bound": (lambda d: d.k[0].pop("minimum"), None),
    "wider option": (lambda d: d.k.append({"type": "string"}), None),
    "new field": (lambda d: d.hit["properties"].update(rank={"type": "integer"}), None),
    "field that is always there": (lambda d: d.hit["required"].append("score"), None),
    "other words": (lambda d: d.hit.update(description="A result"), None),
}


@pytest.mark.parametrize("name", OPENAPI_CHANGES)
def test_a_change_of_the_openapi_description(name):
    change, expected = OPENAPI_CHANGES[name]
    description = Description()
    change(description)
    assert_reports(openapi.breaks(Description().document, description.document), expected)


FLAG_CHANGES = {
    "removed flag": (r"^  --group-by .*\n", "", "--group-by"),
    "removed choice": (r"\|hybrid", "", "--metric takes hybrid"),
    "renamed variable": ("Env:BARROW_THREADS", "Env:BARROW_CORES", "--threads reads BARROW_THREADS"),
    "switch that takes a value": ("^  --highlight ", "  --highlight N ", "--highlight takes no value"),
    "new flag": ("^  --highlight ", "  --order NAME  Sorts the hits\n  --highlight ", None),
    "new choice": (r"\|hybrid", "|hybrid|flat", None),
}


@pytest.mark.parametrize("name", FLAG_CHANGES)
def test_a_change_of_the_flags(name):
    pattern, replacement, expected = FLAG_CHANGES[name]
    changed, count = re.subn(pattern, replacement, interface.help_of("search"), flags=re.M)
    assert count > 0
    released = read_recording(RELEASE_2 / "programs.json.xz")["flags"]["search"]
    assert_reports(interface.lost_flags("search", released, interface.flags_in(changed)), expected)


async def awaited_count(self, collection, filter=None): ...


# Each replaces `lambda self, collection, filter=None`.
PYTHON_CHANGES = {
    "removed method": (None, "Client.count"),
    "removed parameter": (lambda self, collection: 0, "filter"),
    "renamed parameter": (lambda self, collection, where=None: 0, "filter"),
    "moved parameter": (lambda self, collection, by=None, filter=None: 0, "filter at place 2"),
    "keyword only": (lambda self, collection, *, filter=None: 0, "filter at place 2"),
    "other default": (lambda self, collection, filter="": 0, "default filter=None"),
    "new required parameter": (lambda self, collection, filter=None, *, by: 0, "requires only"),
    "coroutine": (awaited_count, "is no coroutine"),
    "new parameter": (lambda self, collection, filter=None, by=None: 0, None),
    "new default": (lambda self, collection="", filter=None: 0, None),
}


@pytest.mark.parametrize("name", PYTHON_CHANGES)
def test_a_change_of_a_python_signature(name, monkeypatch):
    method, expected = PYTHON_CHANGES[name]
    monkeypatch.setattr(barrow.Client, "count", lambda self, collection, filter=None: 0)
    released = interface.python_facts()
    monkeypatch.setattr(barrow.Client, "count", method)
    assert_reports(interface.lost_python_facts(released, interface.python_facts()), expected)
