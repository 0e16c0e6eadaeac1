"""What can go wrong, in words for the user."""

from dataclasses import dataclass


class KioskError(Exception):
    """A failure whose message is fit to show as it is. The command exits with 1."""


class InputError(KioskError, ValueError):
    """Wrong usage or unusable input. The command exits with 2."""


@dataclass(frozen=True)
class Fault:
    """A condition that lasts until its cause goes. It is shown on screen and logged once each way."""

    code: str
    title: str
    advice: str
