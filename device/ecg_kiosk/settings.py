"""How a configuration key declares what it accepts."""

from dataclasses import field
from typing import TypeVar

Value = TypeVar("Value")


def within(default: Value, low: float, high: float) -> Value:
    """A dataclass field for a number from low to high, both included."""
    return field(default=default, metadata={"range": (low, high)})


def one_of(default: Value, *others: object) -> Value:
    """A dataclass field that takes the default or one of the others."""
    return field(default=default, metadata={"choices": (default, *others)})
