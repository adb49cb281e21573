"""Any protobuf message from a JSON-like document, and back, by the message's descriptor.

protobuf's own `json_format` is several times slower, spells 64-bit numbers and NaN as text, and
refuses a wrong value where the domain would name its place.
"""

from collections.abc import Mapping
from typing import Any, TypeVar

from google.protobuf.message import Message
from google.protobuf.struct_pb2 import ListValue, Value

AnyMessage = TypeVar("AnyMessage", bound=Message)


def fill(message: AnyMessage, document: Any) -> AnyMessage:
    """Set a message's fields. A list in place of an object gives the fields in their order."""
    if isinstance(message, Value):
        if isinstance(document, Mapping):
            message.struct_value.SetInParent()
            message.struct_value.update(document)
        else:
            message.number_value = document
    elif isinstance(message, ListValue):
        message.extend(document)
    else:
        fields = message.DESCRIPTOR.fields_by_name
        if not isinstance(document, Mapping):
            document = dict(zip(fields, document, strict=True))
        for name, value in document.items():
            _set(message, fields[name], value)
    return message


def document_of(message: Message, key_order: Mapping[str, int] | None = None) -> Any:
    """The fields that are set. A map has no order on the wire: `key_order` gives it one."""
    order = key_order or {}
    if isinstance(message, Value):
        kind = message.WhichOneof("kind")
        value = None if kind in ("null_value", None) else getattr(message, kind or "")
        if kind == "struct_value":
            return _sorted(message.struct_value.fields, order, of_messages=True)
        return document_of(message.list_value) if kind == "list_value" else value
    if isinstance(message, ListValue):
        return [document_of(item) for item in message.values]
    return {field.name: _plain(field, value, order) for field, value in message.ListFields()}


def _set(message: Message, field: Any, value: Any) -> None:
    if not field.is_repeated:
        if field.message_type:
            fill(getattr(message, field.name), value)
        else:
            setattr(message, field.name, value)
        return
    container = getattr(message, field.name)
    if isinstance(value, Mapping):
        container.update(value)
    elif field.message_type:
        for item in value:
            fill(container.add(), item)
    else:
        container.extend(value)


def _plain(field: Any, value: Any, order: Mapping[str, int]) -> Any:
    if field.message_type is None:
        return list(value) if field.is_repeated else value
    if field.message_type.GetOptions().map_entry:
        return _sorted(value, order, of_messages=False)
    if field.is_repeated:
        return [document_of(item, order) for item in value]
    return document_of(value, order)


def _sorted(entries: Mapping[str, Any], order: Mapping[str, int], of_messages: bool) -> Any:
    keys = sorted(entries, key=lambda key: (order.get(key, -1), key))
    return {key: document_of(entries[key], order) if of_messages else entries[key] for key in keys}
