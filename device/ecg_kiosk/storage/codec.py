"""Dataclasses to JSON values and back."""

import dataclasses
import functools
import math
import types
import typing
from typing import Any, TypeVar

Decoded = TypeVar("Decoded")

DECIMALS = 6


def encode(value: Any) -> Any:
    if isinstance(value, float):
        return round(float(value), DECIMALS) if math.isfinite(value) else None
    if dataclasses.is_dataclass(value):
        return {field.name: encode(getattr(value, field.name)) for field in dataclasses.fields(value)}
    if isinstance(value, dict):
        return {key: encode(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [encode(item) for item in value]
    return encode(value.item()) if hasattr(value, "item") else value  # a numpy scalar


def decode(kind: type[Decoded], value: Any) -> Decoded:
    """Unknown keys are passed over and missing ones take their default. A wrong type is a ValueError."""
    return typing.cast(Decoded, _decode(kind, value))


def _decode(kind: Any, value: Any) -> Any:
    origin, arguments, is_dataclass = _anatomy(kind)
    if origin is types.UnionType:
        return None if value is None else _decode(arguments[0], value)
    if is_dataclass and isinstance(value, dict):
        return _decode_dataclass(kind, value)
    if origin is dict and isinstance(value, dict):
        return {key: _decode(arguments[1], item) for key, item in value.items()}
    if origin in (list, tuple) and isinstance(value, list):
        return origin(_decode(arguments[0], item) for item in value)
    if kind is float and type(value) in (int, float):
        if abs(value) < 1e300:  # false for NaN too
            return float(value)
    elif type(value) is kind:
        return value
    raise ValueError(f"{str(value)[:40]!r} is not a {getattr(kind, '__name__', kind)}")


def _decode_dataclass(kind: Any, values: dict[str, Any]) -> Any:
    known = {name: _decode(hint, values[name]) for name, hint in _hints(kind).items() if name in values}
    try:
        return kind(**known)
    except TypeError as error:
        raise ValueError("a required key is missing") from error


@functools.cache
def _anatomy(kind: Any) -> tuple[Any, tuple[Any, ...], bool]:
    return typing.get_origin(kind), typing.get_args(kind), dataclasses.is_dataclass(kind)


@functools.cache
def _hints(kind: Any) -> dict[str, Any]:
    return typing.get_type_hints(kind)
