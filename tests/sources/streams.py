"""Running a source in a test."""

import time
from contextlib import closing
from dataclasses import dataclass, field

import numpy as np

from ecg_kiosk.config.acquisition import AdcConfig, SimulationConfig
from ecg_kiosk.config.schema import Config
from ecg_kiosk.samples import SampleBlock
from ecg_kiosk.sources.factory import open_source

FLAT_OUT = 1e9
GIVE_UP_S = 60


def wait_until(condition):
    give_up_s = time.monotonic() + GIVE_UP_S
    while not condition():
        assert time.monotonic() < give_up_s, "it never happened"
        time.sleep(0.005)


def simulated(rate_hz=250, **simulation):
    return Config(adc=AdcConfig(sample_rate_hz=rate_hz), simulation=SimulationConfig(**simulation))


def joined(blocks):
    columns = ("adc", "ecg_mv", "status")
    return SampleBlock(*(np.concatenate([getattr(block, name) for block in blocks]) for name in columns))


def spans_s(samples, status, fs_hz=250):
    """The start and end of each run of samples with this status."""
    edges = np.flatnonzero(np.diff(samples.status == status, prepend=False, append=False))
    return (edges.reshape(-1, 2) / fs_hz).tolist()


@dataclass
class Reader:
    """Reads a source as the daemon does, and keeps what it saw."""

    source: object
    blocks: list = field(default_factory=list)
    faults: set = field(default_factory=set)

    @property
    def samples(self):
        return joined(self.blocks)

    @property
    def codes(self):
        return {fault.code for fault in self.faults}

    @property
    def seconds(self):
        return sum(map(len, self.blocks)) / self.source.info.fs_hz

    def until(self, condition):
        def step():
            self.blocks.append(self.source.read())
            self.faults.update(self.source.faults)
            return condition()

        wait_until(step)
        return self

    def take(self, seconds):
        self.until(lambda: self.seconds >= seconds or self.source.finished)
        return self.samples[: round(seconds * self.source.info.fs_hz)]


def open_replay(recording, config=None, speed=FLAT_OUT):
    return closing(open_source("replay:file", config or Config(), speed=speed, read_file=lambda _: recording))


def replayed(recording, config=None):
    with open_replay(recording, config) as source:
        source.start()
        return Reader(source).until(lambda: source.finished)
