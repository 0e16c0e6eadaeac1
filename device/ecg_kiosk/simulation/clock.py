"""Time for a simulation that runs faster or slower than life."""

import time

SHORTEST_SLEEP_S = 0.005


class VirtualClock:
    """Moves only when told to, so every read is punctual however busy the host is.

    It keeps to `speed` times real time where the host can, by sleeping now and then.
    """

    can_wait = True

    def __init__(self, speed: float) -> None:
        self._speed = speed
        self._now_s = 0.0
        self._made_s = 0.0
        self._real_zero_s = time.monotonic()

    def now(self) -> float:
        return self._now_s

    def uptime_s(self) -> float:
        return self._now_s - self._made_s

    def set(self, now_s: float) -> None:
        self._made_s += now_s - self._now_s
        self._now_s = now_s
        self._real_zero_s = time.monotonic() - now_s / self._speed

    def sleep_until(self, deadline_s: float) -> None:
        if deadline_s > self._now_s:
            self._now_s = deadline_s
            ahead_s = self._real_zero_s + deadline_s / self._speed - time.monotonic()
            if ahead_s > SHORTEST_SLEEP_S:
                time.sleep(ahead_s)

    def spend(self, seconds: float) -> None:
        self._now_s += seconds
