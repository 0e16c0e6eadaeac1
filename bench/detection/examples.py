"""Training examples: a heart or none, noise, and a front end; as the network's features, with the right answers."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from bench.detection.hearts import draw_heart, qrs_height
from bench.detection.patients import FOLDS, Patient, log_uniform
from ecg_kiosk.analysis.beats.scoring import frame_features
from ecg_kiosk.analysis.signal.conditioning import FRAME, WORKING_HZ, resampled
from ecg_kiosk.analysis.signal.filters import band_pass, without_wander

DATABASE_SHARES = {"mitdb": 0.56, "ludb": 0.38, "synthetic": 0.06}
FRAME_COUNTS = (112, 256, 256, 512, 1024, 1024, 2048)
NO_HEART_SHARE = 0.07
ECTOPIC_SHARE = 0.42
DROWNED_RATIO = 0.4  # noise RMS over QRS height, both in the QRS band, above which a frame is unreadable
CLEAR_RATIO = 0.25  # and below which it is readable; in between, either answer will do
IGNORED = -1

QRS_BAND = signal.butter(2, (6, 28), "band", fs=WORKING_HZ, output="sos")
FRONT_END = np.vstack(
    [signal.butter(2, hz, kind, fs=WORKING_HZ, output="sos") for hz, kind in ((0.5, "high"), (40, "low"))]
)
HEART_RATE_FRONT_END = signal.butter(1, (5, 25), "band", fs=WORKING_HZ, output="sos")  # as on sports monitors


@dataclass(frozen=True)
class Example:
    fold: int | None
    features: np.ndarray  # frame, feature
    answers: np.ndarray  # frame, (beat, unreadable)


class Examples:
    def __init__(self, patients: list[Patient], noises: dict[str, np.ndarray], seed: int) -> None:
        self._patients, self._noises = patients, noises
        databases = [patient.database for patient in patients]
        self._shares = [DATABASE_SHARES[database] / databases.count(database) for database in databases]
        self._chance = np.random.default_rng(seed)

    def __iter__(self) -> Iterator[Example]:
        chance = self._chance
        while True:
            length = FRAME * chance.choice(FRAME_COUNTS)
            if chance.random() < NO_HEART_SHARE:
                yield self._without_heart(length)
                continue
            patient = self._patients[chance.choice(len(self._patients), p=self._shares)]
            stretch = log_uniform(chance, 0.8, 1.25)
            fold = chance.integers(FOLDS) if patient.fold is None else patient.fold
            donors = self._donors(fold) if chance.random() < ECTOPIC_SHARE else []
            heart = draw_heart(patient, donors, int(length * stretch) + 2, chance)
            if heart and len(heart[1]) > 2:
                scored = any(each.fold is not None for each in (patient, *donors))
                ecg, beats = _stretched(heart[0], stretch, length), heart[1] / stretch
                yield self._with_heart(fold if scored else None, ecg, beats)

    def _donors(self, fold: int) -> list[Patient]:
        """They come from the host's fold or from none, so that leaving out a fold leaves out all its beats."""
        resting = [patient for patient in self._patients if patient.database == "ludb"]
        ectopic = [patient for patient in self._patients if patient.fold == fold and patient.ventricular.sum() > 5]
        pools = [ectopic if self._chance.random() < 0.4 else resting for _ in range(self._chance.choice((1, 1, 2, 3)))]
        return [pool[self._chance.integers(len(pool))] for pool in pools]

    def _without_heart(self, length: int) -> Example:
        chance = self._chance
        noise = self._noise(length) * (self._bursts(length) + 0.05 if chance.random() < 0.3 else 1)
        if chance.random() < 0.15:
            turns = np.cumsum(chance.normal(1, chance.uniform(0, 2), length)) * log_uniform(chance, 0.3, 30)
            wave = np.sin(2 * np.pi * turns / WORKING_HZ)
            noise = log_uniform(chance, 0.001, 0.3) * noise + (np.sign(wave) if chance.random() < 0.4 else wave)
        if chance.random() < 0.3:
            noise = noise + log_uniform(chance, 3, 100) * noise.std() * self._pops(length)
        if chance.random() < 0.2:
            noise = noise.clip(*np.percentile(noise, (chance.uniform(0, 40), chance.uniform(60, 100))))
        return Example(None, self._features(noise), np.tile(np.int8([0, 1]), (length // FRAME, 1)))

    def _with_heart(self, fold: int | None, ecg: np.ndarray, beats: np.ndarray) -> Example:
        chance, length = self._chance, len(ecg)
        noise = log_uniform(chance, 0.001, 0.02) * self._coloured(length)
        if chance.random() < 0.55:
            noise += np.exp(chance.normal(np.log(0.16), 0.45)) * self._noise(length)
        if chance.random() < 0.25:
            noise += log_uniform(chance, 0.1, 5) * self._noise(length) * self._bursts(length)
        if chance.random() < 0.2:
            noise += log_uniform(chance, 0.3, 6) * self._pops(length)
        noise_rms = np.sqrt(np.abs(ndimage.uniform_filter1d(signal.sosfilt(QRS_BAND, noise) ** 2, WORKING_HZ)))
        ratio = noise_rms[FRAME // 2 :: FRAME] / (qrs_height(signal.sosfilt(QRS_BAND, ecg), beats + 4) + 1e-9)
        centres = np.arange(length // FRAME) * FRAME + FRAME / 2
        distance_s = np.abs(centres[:, None] - beats).min(axis=1) / WORKING_HZ
        beat = np.select([distance_s < 0.036, distance_s < 0.09], [1, IGNORED], 0)
        unreadable = np.select([ratio > DROWNED_RATIO, ratio > CLEAR_RATIO], [1, IGNORED], 0)
        return Example(fold, self._features(ecg + noise), np.column_stack((beat, unreadable)).astype(np.int8))

    def _features(self, trace: np.ndarray) -> np.ndarray:
        chance, length = self._chance, len(trace)
        trace = trace - trace[0]
        if chance.random() < 0.35:
            trace = signal.sosfilt(FRONT_END if chance.random() < 0.85 else HEART_RATE_FRONT_END, trace)
            if chance.random() < 0.4:
                rail = chance.uniform(0.5, 1.2) * np.percentile(np.abs(trace), 99.5)
                trace = trace.clip(-rail, rail)
        if chance.random() < 0.08:  # sampled slowly, with no filter before
            step = chance.integers(2, 6)
            trace = resampled(trace[::step], np.arange(length) / step, 1 / step)
        wide = without_wander(trace, np.zeros(length, bool), WORKING_HZ)
        return frame_features(wide, band_pass(wide, WORKING_HZ), np.ones(length // FRAME, bool)).astype(np.float16)

    def _noise(self, length: int) -> np.ndarray:
        """Of unit RMS within each second."""
        chance = self._chance
        if chance.random() < 0.2:
            return self._coloured(length)
        noise = chance.uniform(0, 1.3) * self._recorded("em", length) + chance.uniform(0, 1.3) * self._recorded(
            "ma", length
        )
        return noise / (noise - ndimage.uniform_filter1d(noise, WORKING_HZ)).std()

    def _recorded(self, name: str, length: int) -> np.ndarray:
        chance, leads = self._chance, self._noises[name]
        stretch, angle = log_uniform(chance, 0.7, 1.5), chance.uniform(0, 2 * np.pi)
        needed = int(length * stretch) + 2
        noise = leads[chance.integers(len(leads) - needed) :][:needed] @ [np.cos(angle), 0.6 * np.sin(angle)]
        return _stretched(noise, stretch, length)[:: chance.choice((1, -1))]

    def _coloured(self, length: int) -> np.ndarray:
        chance, hz = self._chance, np.fft.rfftfreq(length, 1 / WORKING_HZ)
        shape = np.maximum(hz, 0.7) ** chance.uniform(-1.3, 0.2)
        if chance.random() < 0.3:  # a tremor
            shape = 0.05 * shape + np.exp(-(((hz - log_uniform(chance, 3, 40)) / log_uniform(chance, 1, 15)) ** 2))
        noise = np.fft.irfft(np.fft.rfft(chance.normal(size=length)) * shape)
        return noise / noise.std()

    def _bursts(self, length: int) -> np.ndarray:
        chance, gate = self._chance, np.zeros(length)
        for _ in range(1 + chance.poisson(length / WORKING_HZ / 25)):
            gate[chance.integers(length) :][: int(log_uniform(chance, 0.15, 10) * WORKING_HZ)] = chance.uniform(0.3, 1)
        return ndimage.uniform_filter1d(gate, int(log_uniform(chance, 3, 100)))

    def _pops(self, length: int) -> np.ndarray:
        """Steps that die away, as when an electrode shifts; now and then a spike of a few milliseconds."""
        chance = self._chance
        pulses = (chance.random(length) < log_uniform(chance, 0.04, 0.5) / WORKING_HZ) * chance.normal(size=length)
        if chance.random() < 0.25:
            return pulses
        decay = np.exp(-1 / (log_uniform(chance, 0.06, 2) * WORKING_HZ))
        return ndimage.uniform_filter1d(signal.lfilter([1], [1, -decay], pulses), chance.integers(1, 12))


def _stretched(trace: np.ndarray, stretch: float, length: int) -> np.ndarray:
    return np.interp(np.arange(length) * stretch, np.arange(len(trace)), trace)
