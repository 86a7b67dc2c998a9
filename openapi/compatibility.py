"""Finds the changes between two OpenAPI documents that would break a client of the older.

Whatever was a valid request must stay one and keep its meaning. Whatever is a reply now must be one that the older
document allowed, but for new fields. Operations and schemas keep their names, which generated clients use.
"""

import math
from collections.abc import Iterator
from typing import Any

Json = dict[str, Any]

# Each keyword, with the sign of a change that makes it stricter.
_BOUNDS = {
    **dict.fromkeys(("minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties"), 1),
    **dict.fromkeys(("maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties"), -1),
}

# What a reply may now hold although the baseline's could not, because no request of the baseline brings it back.
# Each is the end of a field's path, and an enum's value or a model's name. Empty this when the baseline moves on.
EXCEPTIONS = {
    ("preset", "sap"): "Only `preset=sap` gives it, which was refused.",
    ("best_reachable/limited_by", "fixed_chance"): "Only a scheme with a `pfd` block gives it.",
    **{
        (f"{table}/format", kind): "Only a file of that kind gives it, which was refused."
        for table in ("register", "history")
        for kind in ("xls", "ods")
    },
    **{
        (field, model): "A reply's scheme has such a block only if the request's had one."
        for field in ("scheme", "of/*")
        for model in ("BlockRef", "FixedChance")
    },
}


def breaking_changes(old: Json, new: Json) -> list[str]:
    changes = [
        f"{kind}/{name} is gone"
        for kind, named in old.get("components", {}).items()
        for name in named.keys() - new.get("components", {}).get(kind, {}).keys()
    ]
    for path, operations in old["paths"].items():
        for method, before in operations.items():
            after = new["paths"].get(path, {}).get(method)
            found = _operation_changes(old, new, before, after) if after else ["is gone"]
            changes += [f"{method.upper()} {path}: {change}" for change in found]
    return sorted(set(changes))


def _operation_changes(old: Json, new: Json, before: Json, after: Json) -> Iterator[str]:
    sent, received = _Comparison(old, new, is_request=True), _Comparison(old, new, is_request=False)
    if before.get("operationId") != after.get("operationId"):
        yield f"operationId {before.get('operationId')} is now {after.get('operationId')}"

    had, has = ({f"{p['in']} {p['name']}": p for p in side.get("parameters", [])} for side in (before, after))
    yield from (f"{name} is gone" for name in had.keys() - has.keys())
    for name, parameter in has.items():
        if parameter.get("required") and not had.get(name, {}).get("required"):
            yield f"{name} is now required"
        if name in had:
            yield from sent.changes(had[name].get("schema", {}), parameter.get("schema", {}), name)

    old_body, new_body = before.get("requestBody", {}), after.get("requestBody", {})
    if new_body.get("required") and not old_body.get("required"):
        yield "body is now required"
    yield from sent.content_changes(old_body, new_body, "body")

    for status, response in before["responses"].items():
        if (now := after["responses"].get(status)) is not None:
            yield from received.content_changes(response, now, f"reply {status}")
            gone = response.get("headers", {}).keys() - now.get("headers", {}).keys()
            yield from (f"header {name} of reply {status} is gone" for name in gone)
        elif status.startswith("2"):
            yield f"reply {status} is gone"


class _Comparison:
    """Compares schemas for data that flows one way: from a writer's schema to a reader's."""

    def __init__(self, old: Json, new: Json, *, is_request: bool) -> None:
        self.old, self.new, self.is_request = old, new, is_request
        self._open: set[tuple[int, int]] = set()

    def content_changes(self, before: Json, after: Json, place: str) -> Iterator[str]:
        for media_type, content in before.get("content", {}).items():
            if (now := after.get("content", {}).get(media_type)) is None:
                yield f"{place} as {media_type} is gone"
            else:
                yield from self.changes(content.get("schema", {}), now.get("schema", {}), place)

    def changes(self, before: Json, after: Json, place: str) -> list[str]:
        """Each form that the writer may use must fit some form that the reader takes."""
        if (pair := (id(before), id(after))) in self._open:  # a scheme holds schemes
            return []
        self._open.add(pair)
        found = []
        if self.is_request and "default" in before and before["default"] != after.get("default"):
            found.append(f"{place} had the default {before['default']!r}, and now has {after.get('default')!r}")
        written, read = self._writer_first(_forms(before, self.old), _forms(after, self.new))
        for form in written:
            if self._is_excepted(place, form.get("title")):
                continue
            fits = [
                list(self._form_changes(*self._writer_first(form, other), place))
                for other in read
                if _type_fits(form, other)
            ]
            verb = "no longer takes" if self.is_request else "may now be"
            nearest = min(fits or [[f"{place} {verb} {form.get('type', 'anything')}"]], key=len)
            found += nearest
        self._open.remove(pair)
        return found

    def _is_excepted(self, place: str, value: Any) -> bool:
        return not self.is_request and any(place.endswith(f"/{end}") and value == named for end, named in EXCEPTIONS)

    def _writer_first(self, first: Any, second: Any) -> tuple[Any, Any]:
        """Turns (old, new) into (writer's, reader's), and back."""
        return (first, second) if self.is_request else (second, first)

    def _form_changes(self, before: Json, after: Json, place: str) -> Iterator[str]:
        writer, reader = self._writer_first(before, after)
        written, read = _choices(writer), _choices(reader)
        written = written and [value for value in written if not self._is_excepted(place, value)]
        if read is not None and (written is None or any(value not in read for value in written)):
            yield f"{place} was one of {_choices(before) or 'any'}, and is now one of {_choices(after) or 'any'}"
        for bound, sign in _BOUNDS.items():
            if sign * reader.get(bound, -sign * math.inf) > sign * writer.get(bound, -sign * math.inf):
                yield f"{place} had {bound} {before.get(bound)}, and now has {after.get(bound)}"
        for keyword in ("pattern", "format"):
            if keyword in reader and reader[keyword] != writer.get(keyword):
                yield f"{place} had {keyword} {before.get(keyword)}, and now has {after.get(keyword)}"

        for name in set(reader.get("required", [])) - set(writer.get("required", [])):
            if name in after.get("properties", {}):
                yield f"{place}/{name} " + ("is now required" if self.is_request else "may now be absent")
        for name, schema in before.get("properties", {}).items():
            if (now := after.get("properties", {}).get(name)) is None:
                yield f"{place}/{name} is gone"
            else:
                yield from self.changes(schema, now, f"{place}/{name}")
        for keyword in ("items", "additionalProperties"):
            if isinstance(before.get(keyword), dict) and isinstance(after.get(keyword), dict):
                yield from self.changes(before[keyword], after[keyword], f"{place}/*")


def _forms(schema: Json, document: Json) -> list[Json]:
    """The plain schemas among which a union or a reference chooses."""
    if "$ref" in schema:
        return _forms(document["components"]["schemas"][schema["$ref"].rpartition("/")[2]], document)
    members = schema.get("anyOf") or schema.get("oneOf")
    return [form for member in members for form in _forms(member, document)] if members else [schema]


def _type_fits(written: Json, read: Json) -> bool:
    kind = written.get("type")
    return read.get("type") in (None, kind, "number" if kind == "integer" else kind)


def _choices(schema: Json) -> list[Any] | None:
    return [schema["const"]] if "const" in schema else schema.get("enum")
