"""rosapi's descriptions of message and service types."""

from typing import Any

from holocell.bridge.access import Access
from holocell.bridge.codec.schema import DURATION, TIME, Array, Number, Record, Schema, schema_of
from holocell.bridge.ros.types import load_class


async def message_details(_access: Access, type_name: str) -> dict[str, Any]:
    """Describe a message type, and then each type within it."""
    return _details(load_class(type_name))


async def service_request_details(_access: Access, type_name: str) -> dict[str, Any]:
    """Describe a service's request."""
    return _details(load_class(type_name, "srv")._request_class)


async def service_response_details(_access: Access, type_name: str) -> dict[str, Any]:
    """Describe a service's response."""
    return _details(load_class(type_name, "srv")._response_class)


def _details(message_class: Any) -> dict[str, Any]:
    typedefs: dict[str, dict[str, Any]] = {}

    def add(record: Record, generated: Any | None) -> None:
        fields = record.fields.values()
        items = [field.item if isinstance(field, Array) else field for field in fields]
        constants = _constants(generated) if generated else {}
        typedefs[record.name] = {
            "type": record.name,
            "fieldnames": list(record.fields),
            "fieldtypes": [getattr(item, "name", "string") for item in items],
            "fieldarraylen": [(field.length or 0) if isinstance(field, Array) else -1 for field in fields],
            "examples": [_example(field) for field in fields],
            "constnames": list(constants),
            "constvalues": list(constants.values()),
        }
        for item in items:
            if isinstance(item, Record) and item.name not in typedefs:
                add(item, None if item in (TIME, DURATION) else load_class(item.name))

    add(schema_of(message_class), message_class)
    return {"typedefs": list(typedefs.values())}


def _constants(generated: Any) -> dict[str, str]:
    members = sorted(vars(generated).items())
    return {
        name: str(value) for name, value in members if name[0] != "_" and isinstance(value, int | float | str)
    }


def _example(field: Schema) -> str:
    match field:
        case Array():
            return "[]"
        case Record():
            return "{}"
        case Number(code=code):
            return "False" if code == "?" else "0.0" if code in "fd" else "0"
    return ""
