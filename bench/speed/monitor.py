"""`Monitor` over 24 simulated hours, in 100 ms blocks."""

import os
import time
from collections.abc import Iterator

import ecg_kiosk
from bench.speed.processes import pss_mb
from ecg_kiosk.simulation.subject import SyntheticSubject

FS_HZ, BLOCK, HOURS = 250, 25, 24


def measure() -> Iterator[tuple[str, str]]:
    blocks = list(SyntheticSubject(fs_hz=FS_HZ).read(3600 * FS_HZ).reshape(-1, BLOCK))
    monitor = ecg_kiosk.Monitor(FS_HZ)
    hour_s, memory_mb = [], []
    for _ in range(HOURS):
        began_s = time.process_time()
        for block in blocks:
            monitor.push(block)
        hour_s.append(time.process_time() - began_s)
        memory_mb.append(pss_mb(os.getpid()))
    yield "Monitor", f"{3600 * HOURS / sum(hour_s):.0f} times real time"
    for name, hour in (("first", 0), ("last", -1)):
        yield f"{name} hour", f"{1e6 * hour_s[hour] / len(blocks):.0f} µs a block, {memory_mb[hour]:.1f} MB"
