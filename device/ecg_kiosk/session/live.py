"""A live source passed through the monitor."""

from dataclasses import dataclass

import numpy as np

from ecg_kiosk.analysis.live.monitor import Monitor
from ecg_kiosk.analysis.results import Update
from ecg_kiosk.config.schema import Config
from ecg_kiosk.samples import SampleBlock
from ecg_kiosk.sources.base import Source


@dataclass(frozen=True)
class LiveBlock:
    """The monitor's update, with the raw samples that line up with its traces."""

    first_index: int
    samples: SampleBlock
    update: Update


class LiveSignal:
    """One stream: it starts the source when made and stops it when closed."""

    def __init__(self, source: Source, config: Config) -> None:
        self.source = source
        self._monitor = Monitor(source.info.fs_hz, mains_hz=config.session.fixed_mains_hz, limits=config.limits)
        self._in_filter = SampleBlock(np.empty(0), np.empty(0), np.empty(0, np.uint8))
        self._next_index = 0
        source.start()

    def poll(self) -> LiveBlock | None:
        """None if the source has nothing new."""
        block = self.source.read()
        if not len(block):
            return None
        held = self._in_filter
        self._in_filter = SampleBlock(
            np.concatenate((held.adc, block.adc)),
            np.concatenate((held.ecg_mv, block.ecg_mv)),
            np.concatenate((held.status, block.status)),
        )
        return self._line_up(self._monitor.push(block.ecg_mv, block.status))

    def close(self) -> LiveBlock:
        """Returns the samples that were still in the filter."""
        self.source.stop()
        return self._line_up(self._monitor.flush())

    def _line_up(self, update: Update) -> LiveBlock:
        count = len(update.filtered_mv)
        block = LiveBlock(self._next_index, self._in_filter[:count], update)
        self._in_filter = self._in_filter[count:]
        self._next_index += count
        return block
