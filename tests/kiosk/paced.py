"""The real sampler process and drivers over the simulated chips, kept in step with a test's clock."""

from collections import deque

from ecg_kiosk.sources.factory import open_source
from tests.sources.streams import FLAT_OUT, wait_until


def open_paced(config, clock):
    source = open_source("sim", config, speed=FLAT_OUT)
    source.sampler = PacedSupervisor(source.sampler, clock)
    return source


class PacedSupervisor:
    """Hands over each report when the clock reaches it, and waits for those that are late."""

    def __init__(self, supervisor, clock):
        self._supervisor, self._clock, self._stream = supervisor, clock, None

    def __getattr__(self, name):
        return getattr(self._supervisor, name)

    def receive(self, resume):
        if resume.stream != self._stream:
            self._stream, self._held, self._zero_s, self._given_s = resume.stream, deque(), None, 0
        due = []
        while self._zero_s is None or self._zero_s + self._given_s < self._clock():
            if not self._await_report(resume):
                self._zero_s = None  # its successor begins at a time of its own
                break
            due.append(self._held.popleft())
            self._given_s = due[-1].until_s
            self._zero_s = self._zero_s or self._clock() - self._given_s
        return due

    def _await_report(self, resume):
        """False if the sampler dies first."""
        was_down = self.down

        def has_news():
            self._held.extend(report for report in self._supervisor.receive(resume) if report.stream == self._stream)
            return self._held or (self.down and not was_down)

        wait_until(lambda: self._held or has_news())
        return bool(self._held)
