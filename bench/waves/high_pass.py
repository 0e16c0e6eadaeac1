"""How far an AD8232 board bends the ST segment and the T wave, and how much of that undoing its phase puts right.

    python -m bench.waves.high_pass WORK --data DIR

Each two-minute session of the QT Database, whose heights are true, is analysed as recorded and through the board.
"""

from collections import defaultdict
from collections.abc import Callable

import numpy as np

import ecg_kiosk
from bench.accuracy.waves import wave_cases
from bench.waves.validate import arguments, unseen_records
from ecg_kiosk.analysis.results import Result
from ecg_kiosk.analysis.signal.front_end import ad8232_high_pass
from ecg_kiosk.simulation.ad8232 import band_pass

ST_AFTER_QRS_S = 0.06


def clone_band_pass(frequency_hz: np.ndarray) -> np.ndarray:
    """A board with other parts than we assume: its high-pass is a two-pole Butterworth at 0.5 Hz."""
    s = 1j * frequency_hz / 0.5
    return band_pass(frequency_hz) / ad8232_high_pass(frequency_hz) * s**2 / (s**2 + np.sqrt(2) * s + 1)


def through(board: Callable[[np.ndarray], np.ndarray], samples: np.ndarray, fs: int) -> np.ndarray:
    padded = np.pad(samples, 10 * fs, "edge")
    frequency_hz = np.maximum(np.fft.rfftfreq(len(padded), 1 / fs), 1e-9)
    return np.fft.irfft(np.fft.rfft(padded) * board(frequency_hz), len(padded))[10 * fs : -10 * fs]


def figures(result: Result, original: Result) -> dict[str, float]:
    """Heights are read at the original's marks and in the recorded polarity, so that only the bending shows."""
    beat, summary, shape = original.summary.typical_beat, result.summary, result.typical_waveform
    microvolts = (-1000 if summary.electrodes_swapped else 1000) * shape.ecg_mv
    st_s, t_s = (beat.qrs_off_s or np.nan) + ST_AFTER_QRS_S, beat.t_s or np.nan
    return {
        "st_uv": np.interp(st_s, shape.time_s, microvolts),
        "t_uv": np.interp(t_s, shape.time_s, microvolts),
        **{key: getattr(summary, key) or np.nan for key in ("pr_ms", "qrs_ms", "qt_ms")},
    }


def main() -> None:
    changes = defaultdict(lambda: defaultdict(list))
    for record in unseen_records(arguments(__doc__), "qtdb"):
        samples, fs, _ = next(wave_cases(record))
        original = ecg_kiosk.analyze(samples, fs)
        for name, board in {"SparkFun": band_pass, "clone": clone_band_pass}.items():
            for front_end in (None, "ad8232"):
                bent = ecg_kiosk.analyze(through(board, samples, fs), fs, front_end=front_end)
                if not (original.typical_waveform and bent.typical_waveform):
                    continue
                for key, value in figures(bent, original).items():
                    changes[name, front_end][key].append(value - figures(original, original)[key])
    for (name, front_end), found in changes.items():
        print(f"{name}, {'phase undone' if front_end else 'as it comes'}: {len(found['st_uv'])} records")
        for key, sizes in found.items():
            print(f"  {key}: mean change {np.nanmean(np.abs(sizes)):.1f}, largest {np.nanmax(np.abs(sizes)):.0f}")


if __name__ == "__main__":
    main()
