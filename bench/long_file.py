"""The CPU time and peak memory of reading and analysing long text logs: python bench/long_file.py [HOURS...]"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from ecg_kiosk.simulation.subject import SyntheticSubject

FS_HZ, STEP_MS = 250, 4
PART_S, GAP_MS = 1_800, 500
READ = "import sys; from ecg_kiosk.formats.reader import read_recording; read_recording(sys.argv[1])"


def write_log(path: Path, hours: int) -> None:
    """Gaps and a cut timestamp put the reader on its most costly path."""
    ends = [f",{round(2_000 + 600 * mv)}\n" for mv in SyntheticSubject(fs_hz=FS_HZ).read(PART_S * FS_HZ)]
    with path.open("w") as file:
        for part in range(hours * 3_600 // PART_S):
            start_ms = part * (1_000 * PART_S + GAP_MS)
            lines = [f"{start_ms + STEP_MS * row}{end}" for row, end in enumerate(ends)]
            lines[1_000] = lines[1_000][3:]
            file.writelines(lines)


def cost(*arguments: str | Path) -> str:
    process = subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {arguments}")
    return f"{usage.ru_utime + usage.ru_stime:.1f} s, {usage.ru_maxrss / 1024:.0f} MB"


def main() -> None:
    print("| Length | File | Reading | Reading and analysis |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log.csv"
        for hours in map(int, sys.argv[1:] or (6, 24)):
            write_log(path, hours)
            size = f"{path.stat().st_size / 1e6:.0f} MB"
            print(f"| {hours} h | {size} | {cost('-c', READ, path)} | {cost('-m', 'ecg_kiosk', 'analyze', path)} |")


if __name__ == "__main__":
    main()
