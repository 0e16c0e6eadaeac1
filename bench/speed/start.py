"""Time from starting a command to its first output or frame, beside importing scipy.signal."""

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator

ROUNDS = 7
# The real command, ended as soon as it has shown a frame.
FIRST_FRAME = """
import os, sys
from ecg_kiosk.cli.main import main
from ecg_kiosk.hardware.panel import Panel
Panel.show = lambda *_: os._exit(0)
main(sys.argv[1:])
sys.exit("no frame was shown")
"""


def measure() -> Iterator[tuple[str, str]]:
    with tempfile.TemporaryDirectory() as data_dir:
        data = ["--data-dir", data_dir]
        record = ["-m", "ecg_kiosk", "record", "--source", "sim", "--speed", "1e9", *data]
        subprocess.run([sys.executable, *record], check=True, capture_output=True)
        commands = {
            "import scipy.signal": ["-c", "import scipy.signal"],
            "first frame": ["-c", FIRST_FRAME, "run", "--source", "sim", "--display", f"fb:{data_dir}/none", *data],
            "--help": ["-m", "ecg_kiosk", "--help"],
            "sessions": ["-m", "ecg_kiosk", "sessions", *data],
        }
        taken_s: dict[str, list[float]] = {name: [] for name in commands}
        for _ in range(ROUNDS):
            for name, arguments in commands.items():
                began_s = time.monotonic()
                subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
                taken_s[name].append(time.monotonic() - began_s)
    yardstick_s = statistics.median(taken_s["import scipy.signal"])
    for name, times in taken_s.items():
        yield name, f"{statistics.median(times):.2f} s, {statistics.median(times) / yardstick_s:.2f} of the import"
