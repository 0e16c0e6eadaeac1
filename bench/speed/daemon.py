"""What the kiosk costs at rest and through one two-minute session, in real time."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import closing

from bench.speed.bare_board import BareBoard
from bench.speed.kiosk import kiosk
from bench.speed.processes import PeakMemory, cpu_s, family_pss_mb
from ecg_kiosk.config.schema import Config
from ecg_kiosk.kiosk.daemon import FRAME_S
from ecg_kiosk.session.documents import has_documents
from ecg_kiosk.sources.messages import Command, Setup
from ecg_kiosk.sources.supervisor import Supervisor
from ecg_kiosk.ui.flow.result import ResultPage

REST_S, SWEEP_S, BARE_S = 20, 100, 30
SPI_ROWS_PER_S = 16e6 / (480 * 16)


def core_percent(pids: list[int], work: Callable[[], None]) -> list[float]:
    before, began_s = [cpu_s(pid) for pid in pids], time.monotonic()
    work()
    return [
        100 * (cpu_s(pid) - used_s) / (time.monotonic() - began_s) for pid, used_s in zip(pids, before, strict=True)
    ]


def bare_sampler_percent() -> float:
    config, command = Config(), Command(stream=1)
    with closing(Supervisor(Setup(BareBoard, config.adc, config.pins), patience_s=5)) as sampler:

        def listen(seconds: float) -> None:
            for _ in range(round(seconds / FRAME_S)):
                time.sleep(FRAME_S)
                reports = sampler.receive(command)
                assert not any(report.faults for report in reports)

        sampler.send(command)
        listen(3)
        return core_percent([sampler.pid], lambda: listen(BARE_S))[0]


def waking_percent() -> float:
    """What this computer charges for waking at the sample rate and doing nothing."""
    rate_hz = Config().adc.sample_rate_hz

    def doze() -> None:
        for _ in range(round(BARE_S * rate_hz)):
            time.sleep(1 / rate_hz)

    return core_percent([os.getpid()], doze)[0]


def measure() -> Iterator[tuple[str, str]]:
    with kiosk() as device:
        device.go_home()
        device.run(5)
        pids = [os.getpid(), device.source.sampler.pid]
        daemon, sampler = core_percent(pids, lambda: device.run(REST_S))
        yield "home screen", f"{daemon + sampler:.2f} % of a core (daemon {daemon:.2f}, sampler {sampler:.2f})"

        device.start_recording()
        rows, device.longest_frame_s = device.panel.rows_sent, 0.0
        daemon, simulated = core_percent(pids, lambda: device.run(SWEEP_S))
        rows_per_frame = (device.panel.rows_sent - rows) / (SWEEP_S / FRAME_S)
        yield (
            "rows a frame",
            f"{rows_per_frame:.0f}, or {SPI_ROWS_PER_S / rows_per_frame:.0f} updates a second at 16 MHz",
        )
        yield "memory while recording", f"{family_pss_mb(os.getpid()):.0f} MB"

        recorder = device.daemon.context.examination.recorder
        device.until(lambda: recorder.is_full)
        ended_s = device.daemon.context.now_s
        device.until(lambda: device.shows(ResultPage))
        yield "end of recording to result", f"{time.monotonic() - ended_s:.3f} s"
        with PeakMemory(os.getpid()) as memory:
            device.until(lambda: has_documents(recorder.folder))
        yield "memory while making the report", f"{memory.peak_mb:.0f} MB"
        yield "longest time between frames", f"{device.longest_frame_s:.3f} s"
    sampler = bare_sampler_percent()
    yield "recording", f"{daemon + sampler:.2f} % of a core (daemon {daemon:.2f}, sampler {sampler:.2f})"
    yield "of the sampler's share, waking alone", f"{waking_percent():.2f} %"
    yield "the simulated chips and subject", f"{simulated - sampler:.2f} % more"
