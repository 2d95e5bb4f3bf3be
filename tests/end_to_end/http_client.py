"""A client of /api that holds each reply to /openapi.json."""

import http.client
import json
import re
from dataclasses import dataclass

import jsonschema_rs

HTTP = ("--http", "127.0.0.1:0")
LINES = {"Content-Type": "application/x-ndjson"}


@dataclass
class Reply:
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)

    @property
    def lines(self):
        return [json.loads(line) for line in self.body.splitlines()]


def fetch(address, method, path, body=None, headers=()):
    """A dictionary or a list goes as JSON, and a generator in chunks."""
    headers = ({} if body is None else {"Content-Type": "application/json"}) | dict(headers)
    connection = http.client.HTTPConnection(address, timeout=120)
    try:
        connection.request(method, path, json.dumps(body) if isinstance(body, dict | list) else body, headers)
        response = connection.getresponse()
        return Reply(response.status, response.headers, response.read())
    finally:
        connection.close()


def closed(schema):
    """The published schemas leave room for later fields. Here a field that they lack is a fault."""
    if isinstance(schema, list):
        return [closed(item) for item in schema]
    if not isinstance(schema, dict):
        return schema
    extra = {"additionalProperties": False} if "properties" in schema else {}
    return extra | {name: closed(value) for name, value in schema.items()}


class Api:
    def __init__(self, server, key=None):
        self.server = server
        self.headers = {"Authorization": f"Bearer {key}"} if key else {}
        self.spec = fetch(server.http, "GET", "/openapi.json").json
        self.components = closed(self.spec["components"])

    def __call__(self, method, path, body=None, headers=(), status=200):
        reply = fetch(self.server.http, method, "/api" + path, body, self.headers | dict(headers))
        assert reply.status == status, reply.body
        self.check(method, "/api" + path.split("?")[0], reply)
        return reply

    def error(self, status, *arguments, **options):
        return self(*arguments, status=status, **options).json["error"]

    def responses(self, method, path):
        for pattern, methods in self.spec["paths"].items():
            if re.fullmatch(pattern.replace("{name}", "[^/]+").replace("{id}", ".+"), path):
                return methods.get(method.lower(), {}).get("responses")
        return None

    def check(self, method, path, reply):
        responses = self.responses(method, path) or {str(reply.status): {"$ref": "/400"}}
        response = responses[str(reply.status)]
        if "$ref" in response:
            response = self.components["responses"][response["$ref"].split("/")[-1]]
        media_type = reply.headers["Content-Type"]
        schema = response["content"][media_type]["schema"] | {"components": self.components}
        if "json" in media_type:
            validator = jsonschema_rs.Draft202012Validator(schema)
            for value in reply.lines:
                validator.validate(value)
