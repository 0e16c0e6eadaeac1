"""The outcome of one check, as data that the command and the screen both show."""

from dataclasses import dataclass
from enum import Enum

from ecg_kiosk.errors import Fault


class Verdict(Enum):
    OK = "ok"
    WARNING = "warning"  # recording works, but not at its best
    FAILED = "failed"
    NOT_TESTED = "not tested"


@dataclass(frozen=True)
class Check:
    name: str
    verdict: Verdict
    detail: str  # what was found, in a few words
    advice: str = ""  # what to do about it


def failed_by(name: str, fault: Fault) -> Check:
    return Check(name, Verdict.FAILED, fault.title, fault.advice)
