"""Compares an OpenAPI description with that of a release.

A server may accept more than it did, and may add to its replies: fields, and values of an enum. So a
schema is judged by the way in which its values travel. Each request that was valid must still be valid,
and each reply must have a shape that was described. A keyword that is not known here must not change.
"""

import json
import math

from tests.releases import replay

_LOWER_BOUNDS = ("minimum", "minLength", "minItems", "minProperties")
_UPPER_BOUNDS = ("maximum", "maxLength", "maxItems", "maxProperties")
_KNOWN_KEYWORDS = {
    *("description", "examples", "deprecated", "type", "enum", "oneOf"),
    *("properties", "required", "additionalProperties", "items", *_LOWER_BOUNDS, *_UPPER_BOUNDS),
}


def served_by(server):
    return json.loads(replay.fetch(server.http, "/openapi.json")[2])


def _resolved(node, document):
    """A copy in which each reference is replaced by its target, so that components may be renamed."""
    if isinstance(node, list):
        return [_resolved(item, document) for item in node]
    if not isinstance(node, dict):
        return node
    if "$ref" not in node:
        return {key: _resolved(value, document) for key, value in node.items()}
    target = document
    for key in node["$ref"].split("/")[1:]:
        target = target[key]
    return _resolved(target, document)


def _forms(schema):
    """The alternatives that a schema allows, each of one type or of any."""
    if isinstance(schema, bool):
        return [{}] if schema else []
    if "anyOf" in schema:
        rest = {key: value for key, value in schema.items() if key != "anyOf"}
        return [form for option in schema["anyOf"] for form in _forms(rest | option)]
    if isinstance(schema.get("type"), list):
        return [schema | {"type": kind} for kind in schema["type"]]
    return [schema]


def _type_fits(form, within):
    kinds = (form.get("type"), within.get("type"))
    return kinds[1] in (None, kinds[0]) or kinds == ("integer", "number")


def _new_restrictions(old, new, where):
    """What a request must now meet, and did not have to."""
    for name in sorted(set(new.get("required", ())) - set(old.get("required", ()))):
        yield f"{where}.{name} is now required"
    for bound in _LOWER_BOUNDS:
        if new.get(bound, -math.inf) > old.get(bound, -math.inf):
            yield f"{where} has a higher {bound}"
    for bound in _UPPER_BOUNDS:
        if new.get(bound, math.inf) < old.get(bound, math.inf):
            yield f"{where} has a lower {bound}"
    if "enum" in new and "enum" not in old:
        yield f"{where} takes only some values"
    if "oneOf" in new and any(option not in new["oneOf"] for option in old.get("oneOf", [{}])):
        yield f"{where} needs another choice of options"


def _form_breaks(old, new, where, is_request):
    if is_request:
        yield from _new_restrictions(old, new, where)
    else:
        for name in sorted(set(old.get("required", ())) - set(new.get("required", ()))):
            yield f"{where}.{name} may now be missing"
    if "enum" in new:
        yield from (f"{where} is never {value}" for value in old.get("enum", ()) if value not in new["enum"])
    for name, schema in old.get("properties", {}).items():
        if name in new.get("properties", {}):
            yield from _schema_breaks(schema, new["properties"][name], f"{where}.{name}", is_request)
        else:
            yield f"{where}.{name} is gone"
    for keyword, suffix in (("items", "[]"), ("additionalProperties", ".*")):
        if keyword in old or keyword in new:
            inner = (old.get(keyword, True), new.get(keyword, True))
            yield from _schema_breaks(*inner, where + suffix, is_request)
    for keyword in sorted({*old, *new} - _KNOWN_KEYWORDS):
        if old.get(keyword) != new.get(keyword):
            yield f"{where} has another {keyword}"


def _schema_breaks(old, new, where, is_request):
    """Each form that the sender may send needs a form in which the receiver takes it."""
    sendable, receivable = (_forms(old), _forms(new)) if is_request else (_forms(new), _forms(old))
    for sent in sendable:
        pairs = [
            (sent, form) if is_request else (form, sent) for form in receivable if _type_fits(sent, form)
        ]
        if pairs:
            yield from min((list(_form_breaks(*pair, where, is_request)) for pair in pairs), key=len)
        else:
            verb = "no longer takes" if is_request else "may now be of"
            yield f"{where} {verb} the type {sent.get('type', 'any')}"


def _content_breaks(old, new, where, is_request):
    for media_type, content in old.get("content", {}).items():
        if media_type in new.get("content", {}):
            yield from _schema_breaks(
                content["schema"], new["content"][media_type]["schema"], where, is_request
            )
        else:
            yield f"{where} is never {media_type}"


def _parameters_as_schema(operation):
    parameters = {f"{one['in']}.{one['name']}": one for one in operation.get("parameters", ())}
    return {
        "properties": {name: one["schema"] for name, one in parameters.items()},
        "required": [name for name, one in parameters.items() if one.get("required")],
    }


def _key_needed(operation):
    """0 for none, 1 for a read key and 2 for an admin key."""
    if operation.get("security") == []:
        return 0
    return 2 if "admin key" in operation.get("description", "") else 1


def _operation_breaks(old, new, where):
    # Generated clients name their methods after it.
    if new["operationId"] != old["operationId"]:
        yield f"{where} has another operationId"
    if _key_needed(new) > _key_needed(old):
        yield f"{where} needs a key with more rights"
    parameters = (_parameters_as_schema(old), _parameters_as_schema(new))
    yield from _schema_breaks(*parameters, f"{where} parameters", is_request=True)

    old_body, new_body = old.get("requestBody", {}), new.get("requestBody", {})
    if new_body.get("required") and not old_body.get("required"):
        yield f"{where} body is now required"
    yield from _content_breaks(old_body, new_body, f"{where} body", is_request=True)

    for status, old_reply in old["responses"].items():
        if status not in new["responses"]:
            yield f"{where} never answers {status}"
            continue
        new_reply = new["responses"][status]
        yield from _content_breaks(old_reply, new_reply, f"{where} {status}", is_request=False)
        for header in old_reply.get("headers", {}).keys() - new_reply.get("headers", {}).keys():
            yield f"{where} {status} lacks the header {header}"


def breaks(released, offered):
    """Each way in which a client that was written for `released` can fail against `offered`."""
    offered_paths = _resolved(offered["paths"], offered)
    found = []
    for path, operations in _resolved(released["paths"], released).items():
        for method, operation in operations.items():
            where = f"{method.upper()} {path}"
            if method in offered_paths.get(path, {}):
                found += _operation_breaks(operation, offered_paths[path][method], where)
            else:
                found.append(f"{where} is gone")
    return found
