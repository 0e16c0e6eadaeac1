"""What Linux knows of a process and its children."""

import contextlib
import re
import threading
import time
from pathlib import Path

SAMPLE_EVERY_S = 0.05


def cpu_s(pid: int) -> float:
    """Of all its threads, to the nanosecond."""
    return time.clock_gettime(~pid << 3 | 2)  # the kernel's id for another process's CPU clock


def pss_mb(pid: int) -> float:
    with contextlib.suppress(OSError):  # it has just ended
        if found := re.search(r"^Pss: +(\d+)", Path(f"/proc/{pid}/smaps_rollup").read_text(), re.MULTILINE):
            return int(found[1]) / 1024
    return 0


def children(pid: int) -> list[int]:
    found = []
    for path in Path("/proc").glob("[0-9]*/stat"):
        with contextlib.suppress(OSError):
            if int(path.read_text().rpartition(")")[2].split()[1]) == pid:
                found.append(int(path.parent.name))
    return found


def family_pss_mb(pid: int) -> float:
    return sum(map(pss_mb, (pid, *children(pid))))


class PeakMemory:
    """The most that a process and its children hold together while the block runs."""

    def __init__(self, pid: int) -> None:
        self.peak_mb = 0.0
        self._pid, self._ended = pid, threading.Event()

    def __enter__(self) -> "PeakMemory":
        threading.Thread(target=self._watch, daemon=True).start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._ended.set()

    def _watch(self) -> None:
        while not self._ended.wait(SAMPLE_EVERY_S):
            self.peak_mb = max(self.peak_mb, family_pss_mb(self._pid))
