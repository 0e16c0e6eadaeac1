"""Four-second windows that are, and are not, a sustained ventricular rhythm.

Few patients have such a rhythm on record, so most examples are made: real ventricular beats strung into runs, and
narrow-band noise for fibrillation. Normal beats are strung in the same way, so that the stringing gives nothing away.
"""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import wfdb
from scipy import signal

from ecg_kiosk.analysis.rhythm.ventricular import WINDOW_S, views
from ecg_kiosk.simulation.subject import RHYTHMS, SyntheticSubject

FS_HZ = 250
LENGTH = round(WINDOW_S * FS_HZ)
TIME_S = np.arange(LENGTH) / FS_HZ
VENTRICULAR = {"(VT", "(VF", "(VFIB", "(VFL"}
UNKNOWN = {"(NOISE", "(IVR"}  # noise in these records often hides a ventricular rhythm
BEFORE_R, AFTER_R = round(0.25 * FS_HZ), round(0.45 * FS_HZ)
WIDE_BEAT_HZ = 8.5  # a ventricular beat whose mean frequency is higher looks narrow in that lead


@dataclass
class Patient:
    name: str
    database: str
    usual: list[np.ndarray] = field(default_factory=list)  # stretches, one column a lead
    ventricular: list[np.ndarray] = field(default_factory=list)
    normal_beats: list[np.ndarray] = field(default_factory=list)
    wide_beats: list[np.ndarray] = field(default_factory=list)


def read_patients(data: Path) -> list[Patient]:
    databases = ("vfdb", "mitdb", "qtdb", "ludb", "cinc2017", "nstdb")
    return [_read(path.with_suffix("")) for name in databases for path in sorted((data / name).glob("*.hea"))]


def _read(path: Path) -> Patient:
    record = wfdb.rdrecord(str(path))
    leads = signal.resample_poly(np.nan_to_num(record.p_signal), FS_HZ, round(record.fs), padtype="line")
    leads = leads.astype(np.float32)
    patient = Patient(path.name.removeprefix("sel"), path.parent.name)
    if patient.database not in ("vfdb", "mitdb"):
        patient.usual = [leads]
        return patient
    notes = wfdb.rdann(str(path), "atr")
    at = np.round(notes.sample * FS_HZ / record.fs).astype(int)
    changes = [(start, note.strip("\0")) for start, note in zip(at, notes.aux_note, strict=True) if note[:1] == "("]
    for (start, rhythm), (end, _) in zip(changes, [*changes[1:], (len(leads), "")], strict=True):
        slow_run = path.name == "223" and rhythm == "(VT"  # mostly under 120 bpm
        if end - start > 1.35 * LENGTH and rhythm not in UNKNOWN and not slow_run:
            (patient.ventricular if rhythm in VENTRICULAR else patient.usual).append(leads[start:end])
    for r, following, symbol in zip(at[1:-2], at[2:-1], notes.symbol[1:-2], strict=True):
        if symbol in "NRVE" and r > BEFORE_R and following - r > AFTER_R + 0.08 * FS_HZ:
            for beat in leads[r - BEFORE_R : r + AFTER_R].T:
                if symbol in "NR":
                    patient.normal_beats.append(beat)
                elif _mean_frequency_hz(beat) < WIDE_BEAT_HZ:
                    patient.wide_beats.append(beat)
    return patient


def _mean_frequency_hz(beat: np.ndarray) -> float:
    return float(np.diff(beat).std() / beat.std() * FS_HZ / (2 * np.pi))


class Examples:
    """Draws labelled windows from some patients, each patient as often as another of the same database."""

    def __init__(self, patients: list[Patient], seed: int) -> None:
        self._rng = np.random.default_rng(seed)
        self._usual = {
            database: [p.usual for p in patients if p.database == database and p.usual]
            for database in {p.database for p in patients}
        }
        self._ventricular = [p.ventricular for p in patients if p.ventricular]
        self._normal_beats = [p.normal_beats for p in patients if len(p.normal_beats) > 100]
        self._wide_beats = [p.wide_beats for p in patients if len(p.wide_beats) > 5]
        self._simulated = {
            name: [[SyntheticSubject(name, seed=100 + n, fs_hz=FS_HZ).read(20 * FS_HZ)[:, None]] for n in range(6)]
            for name in RHYTHMS
        }

    def draw(self, count: int) -> tuple[np.ndarray, np.ndarray]:
        calm = [person for name, people in self._simulated.items() if name[:11] != "ventricular" for person in people]
        runs = [[person[0][6 * FS_HZ :]] for person in self._simulated["ventricular_tachycardia"]]
        runs += self._simulated["ventricular_fibrillation"]
        recipes = [  # share, is it ventricular, how it is made
            (14, 1, lambda: self._cut(self._ventricular, 0.9, 1.3)),
            (12, 1, lambda: self._string(self._wide_beats, 125, 260)),
            (4, 1, self._fibrillation),
            (2, 1, self._paced_in_vain),
            (1, 1, lambda: self._cut(runs, 0.8, 1.3)),
            (20, 0, lambda: self._cut(self._usual["cinc2017"], 0.8, 1.4)),
            (11, 0, lambda: self._cut(self._usual["mitdb"], 0.8, 1.25)),
            (5, 0, lambda: self._cut(self._usual["vfdb"], 0.65, 0.95)),  # many are wide, and near 120 bpm
            (5, 0, lambda: self._cut(self._usual["qtdb"], 0.8, 1.4)),
            (4, 0, lambda: self._cut(self._usual["ludb"], 0.9, 1.8)),
            (7, 0, lambda: self._string(self._normal_beats, 100, 250)),
            (2, 0, lambda: self._string(self._wide_beats, 30, 100)),
            (2, 0, lambda: self._cut(calm, 0.8, 1.4)),
            (3, 0, self._tremor),
            (10, 0, self._noise),
        ]
        shares = np.array([recipe[0] for recipe in recipes])
        chosen = [recipes[i] for i in self._rng.choice(len(recipes), count, p=shares / shares.sum())]
        windows = np.array([self._spoil(make(), ventricular) for _, ventricular, make in chosen], dtype=np.float32)
        return views(windows), np.array([ventricular for _, ventricular, _ in chosen], dtype=np.float32)

    def _pick(self, items):
        return items[self._rng.integers(len(items))]

    def _cut(self, patients: list[list[np.ndarray]], slowest: float, fastest: float) -> np.ndarray:
        stretches = self._pick(patients)
        ends = np.cumsum([len(stretch) for stretch in stretches])
        stretch = stretches[np.searchsorted(ends, self._rng.integers(ends[-1]), side="right")]
        span = min(round(LENGTH * self._rng.uniform(slowest, fastest)), len(stretch))
        leads = stretch[self._rng.integers(len(stretch) - span + 1) :][:span]
        mix = 0.3 * self._rng.normal(size=leads.shape[1]) / leads.shape[1]
        mix[self._rng.integers(len(mix))] = 1
        return np.interp(np.linspace(0, span - 1, LENGTH), np.arange(span), leads @ mix)

    def _string(self, patients: list[list[np.ndarray]], slowest_bpm: float, fastest_bpm: float) -> np.ndarray:
        """One real beat repeated, its T wave drawn in as the rate demands."""
        beat, rr_s = self._pick(self._pick(patients)), self._rng.uniform(60 / fastest_bpm, 60 / slowest_bpm)
        beat = (beat - np.linspace(beat[0], beat[-1], len(beat))) * signal.windows.tukey(len(beat), 0.2)
        beat_s = (np.arange(len(beat)) - BEFORE_R) / FS_HZ
        in_qrs_s = np.clip(beat_s, -0.08, 0.08)
        beat_s = in_qrs_s * self._rng.uniform(0.9, 1.25) + (beat_s - in_qrs_s) * min(1, rr_s / 0.7) ** 0.7
        jitter = self._pick((0.005, 0.02, 0.06))
        r_s = np.cumsum(rr_s * self._rng.normal(1, jitter, round(WINDOW_S / rr_s) + 5)) - 2 * rr_s - self._rng.random()
        return sum(self._rng.normal(1, 0.07) * np.interp(TIME_S - r, beat_s, beat) for r in r_s)

    def _shaped_noise(self, gain_at) -> np.ndarray:
        hz = np.fft.rfftfreq(2 * LENGTH, 1 / FS_HZ)
        noise = np.fft.irfft(np.fft.rfft(self._rng.normal(size=2 * LENGTH)) * gain_at(hz))[:LENGTH]
        return noise / noise.std()

    def _fibrillation(self) -> np.ndarray:
        centre_hz = self._rng.uniform(3, 7.5)
        width_hz = centre_hz * self._rng.uniform(0.05, 0.16)
        wave = self._shaped_noise(lambda hz: 1 / (1 + ((hz - centre_hz) / width_hz) ** 2))
        return wave + self._rng.uniform(0, 0.2) * wave**2

    def _paced_in_vain(self) -> np.ndarray:
        """A pacemaker goes on firing through a ventricular rhythm."""
        rng = self._rng
        rhythm = signal.detrend(self._cut(self._ventricular, 0.9, 1.3))
        pulses = (np.arange(LENGTH) + rng.integers(LENGTH)) % round(FS_HZ * rng.uniform(0.7, 1.1)) == 0
        spikes = np.convolve(pulses, np.hanning(rng.integers(4, 9)), "same")
        recovery = signal.lfilter([rng.uniform(0, 0.7)], [1, -rng.uniform(0.9, 0.98)], np.roll(pulses, 3))
        return rhythm + (spikes - recovery) * rhythm.std() * rng.uniform(2, 8)

    def _tremor(self) -> np.ndarray:
        """Normal beats over a shaking limb or atrial flutter."""
        ecg = signal.detrend(self._cut(self._usual["mitdb"], 0.8, 1.25))
        return ecg + self._fibrillation() * np.ptp(ecg) * self._rng.uniform(0.03, 0.16)

    def _noise(self) -> np.ndarray:
        kind, rng = self._rng.random(), self._rng
        if kind < 0.55:
            return self._cut(self._usual["nstdb"], 0.7, 1.6)
        slope, corner_hz = rng.uniform(0, 1.3), rng.uniform(6, 60)
        coloured = self._shaped_noise(lambda hz: (hz + 0.3) ** -slope / (1 + (hz / corner_hz) ** 2))
        if kind < 0.75:
            return coloured
        if kind < 0.83:  # a loose lead throws the amplifier from rail to rail
            return np.clip(coloured * rng.uniform(1, 20), -1, 1)
        if kind < 0.9:  # electrode pops
            pops = rng.normal(size=LENGTH) * (rng.random(LENGTH) < rng.uniform(1, 8) / FS_HZ)
            return signal.lfilter([1], [1, -rng.uniform(0.9, 0.999)], pops) + 0.01 * coloured
        if kind < 0.95:
            return np.sign(np.sin(2 * np.pi * (rng.uniform(0.5, 10) * TIME_S + rng.random()))) + 0.02 * coloured
        tone_hz = self._pick((rng.uniform(0.1, 1.7), rng.uniform(9.5, 62)))
        return np.sin(2 * np.pi * (tone_hz * TIME_S + rng.random())) + 0.1 * rng.random() * coloured

    def _spoil(self, window: np.ndarray, ventricular: int) -> np.ndarray:
        rng = self._rng
        window = (window - np.median(window)) * self._pick((-1, 1))
        if rng.random() < 0.35:
            noise = self._noise()
            size = np.diff(window[::8]).std() / (np.diff(noise[::8]).std() + 1e-9)
            window = window + (noise - noise.mean()) * size * rng.uniform(0, 0.55 if ventricular else 1.2)
        if rng.random() < 0.3:
            window = signal.lfilter(*_FRONT_END, window - window[0])
        if rng.random() < 0.1:
            rail = np.abs(window).max() * rng.uniform(0.6, 1)
            window = np.clip(window, -rail, rail)
        return window


_FRONT_END = signal.butter(2, (0.5, 40), "bandpass", fs=FS_HZ)
