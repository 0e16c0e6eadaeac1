"""A thread that cuts a link's bytes into lines and notes when each arrived, however busy the daemon is."""

import re
import threading
import time
from collections import deque
from typing import NamedTuple

from ecg_kiosk.sources.remote.links import Link

LONGEST_LINE_BYTES = 200
MOST_LINES_PER_S = 2500
MOST_WAITING_LINES = 100_000
PAUSE_S = 0.02  # between reads, which keeps the thread cheap and the bytes a second bounded
TIMEOUT_S = 0.2
UNREADABLE = "\ufffd"
_LINE_END = re.compile(rb"[\r\n]+")


class Line(NamedTuple):
    arrival_s: float
    text: str | None  # None marks the end of a connection


class LineCutter:
    """Holds at most LONGEST_LINE_BYTES. A longer line is given once, as UNREADABLE, without waiting for its end."""

    def __init__(self) -> None:
        self._unfinished = b""
        self._skipping = True  # we may have joined in the middle of a line

    def cut(self, data: bytes) -> list[str]:
        *lines, self._unfinished = _LINE_END.split(self._unfinished + data)
        if self._skipping and lines:
            self._skipping, lines = False, lines[1:]
        texts = [line.decode(errors="replace") if len(line) <= LONGEST_LINE_BYTES else UNREADABLE for line in lines]
        if len(self._unfinished) > LONGEST_LINE_BYTES:
            self._unfinished, self._skipping = b"", True
            texts.append(UNREADABLE)
        return [text for text in texts if text]


class Listener:
    def __init__(self, link: Link) -> None:
        self.link = link
        self.heard_s: float | None = None  # when the last line arrived
        self.keeping = False  # between streams, lines are thrown away
        self._lines: deque[Line] = deque(maxlen=MOST_WAITING_LINES)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._listen, name="board listener", daemon=True)
        self._thread.start()

    @property
    def alive(self) -> bool:
        return self._thread.is_alive()

    def take(self) -> list[Line]:
        return [self._lines.popleft() for _ in range(len(self._lines))]

    def close(self) -> None:
        self._closing.set()
        self._thread.join()
        self.link.close()

    def _listen(self) -> None:
        cutter = LineCutter()
        pause_s = 0.0
        while not self._closing.wait(pause_s):
            data = self.link.receive(TIMEOUT_S)
            now_s = time.monotonic()
            texts: list[str | None]
            if data is None:
                cutter, texts = LineCutter(), [None]
            elif texts := [*cutter.cut(data)]:
                self.heard_s = now_s
            if self.keeping:
                self._lines.extend(Line(now_s, text) for text in texts)
            pause_s = max(PAUSE_S, len(texts) / MOST_LINES_PER_S)  # a flood is made to wait
