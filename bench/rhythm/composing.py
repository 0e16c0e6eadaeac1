"""Made-up recordings: the beats of one real heart, set to a random rhythm, with another heart's ventricular beats.

MIT-BIH gives twenty-two patients. This gives hundreds of shapes, and every kind of ectopy at every rate.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import signal

from bench.accuracy.records import lead
from bench.rhythm.sessions import Session
from ecg_kiosk.analysis.arrays import excerpts
from ecg_kiosk.analysis.beats.detection import detect
from ecg_kiosk.analysis.signal.conditioning import WORKING_HZ

BEFORE, AFTER = round(0.3 * WORKING_HZ), round(0.48 * WORKING_HZ)
BEAT_S = np.arange(-BEFORE, AFTER + 1) / WORKING_HZ
ATRIAL = np.interp(BEAT_S, (-0.085, -0.06), (1, 0))  # the share of a beat that is its P wave
DURATION_S = 60


@dataclass(frozen=True)
class Beats:
    patient: str
    rows: np.ndarray


def conducted_beats(session: Session) -> Beats | None:
    """Clean beats of the commonest shape, clear of their neighbours."""
    found = detect(session.samples, session.fs_hz)
    if found.unreadable_cause:
        return None
    good = (found.shape_ids == 0) & (found.correlations > 0.95) & (found.rr_ms > 680) & (np.roll(found.rr_ms, -1) > 680)
    if session.labels is not None:
        good &= session.labels[np.abs(session.r_s - found.r_s[:, None]).argmin(axis=1)] == "N"
    return _cut(session, found.wide, found.r_indices[good]) if good.sum() >= 6 else None


def ventricular_beats(session: Session) -> Beats | None:
    clear = (session.labels == "V") & (np.diff(session.r_s, append=0) > 0.65)
    if not clear.any():
        return None
    return _cut(session, detect(session.samples, session.fs_hz).wide, np.rint(session.r_s[clear] * WORKING_HZ))


def _cut(session: Session, wide: np.ndarray, r: np.ndarray) -> Beats:
    rows = excerpts(wide, r.astype(int)[:30], BEFORE, AFTER)
    level = np.linspace(rows[:, :12].mean(axis=1), rows[:, -12:].mean(axis=1), rows.shape[1]).T
    rows = (rows - level) * signal.windows.tukey(rows.shape[1], 0.15)
    return Beats(session.patients[0], rows / np.median(np.ptp(rows, axis=1)))


def compose(host: Beats, donor: Beats, stranger: Beats, noise: np.ndarray, rng: np.random.Generator) -> Session:
    script, (onset_s, end_s) = _script(rng)
    time_s = np.arange(DURATION_S * WORKING_HZ) / WORKING_HZ
    ecg = np.zeros(len(time_s))
    foci = [_ventricular_focus(donor, stranger, rng) for _ in range(2)]
    ectopic_p, ectopic_lead_s = rng.choice((-1, -0.6, 0, 0.5, 1.2)), rng.uniform(-0.03, 0.05)
    aberrancy, breathing = rng.choice((0, 0, 0, 0.25)), rng.uniform(0, 0.15)
    times_s = np.array([at_s for at_s, _ in script])
    for (at_s, kind), rr_s in zip(script, np.diff(times_s, prepend=times_s[0] - 1), strict=True):
        near = slice(*np.searchsorted(time_s, (at_s - 0.6, at_s + 0.9)))
        beat, since_s = rng.choice(host.rows), time_s[near] - at_s
        p_gain = {"N": not onset_s < at_s <= end_s, "S": ectopic_p, "blocked": 1}.get(kind, 0)
        ecg[near] += p_gain * np.interp(since_s - ectopic_lead_s * (kind == "S"), BEAT_S, beat * ATRIAL)
        if kind == "V":
            beat = rng.choice(foci[int(rng.random() < 0.15)])
        elif kind == "S":
            beat = beat + aberrancy * rng.random() * rng.choice(stranger.rows)
        in_qrs_s = since_s.clip(-0.08, 0.08)
        quickened_s = in_qrs_s + (since_s - in_qrs_s) / min(1, rr_s / 0.7) ** 0.5
        size = (kind != "blocked") * (1 + breathing * np.sin(1.5 * at_s))
        ecg[near] += size * np.interp(quickened_s, BEAT_S, beat * (1 if kind == "V" else 1 - ATRIAL))
    trembling = rng.uniform(0, 0.05) * np.sin(2 * np.pi * np.cumsum(rng.normal(6, 10, len(ecg))) / WORKING_HZ)
    ecg += trembling * ((time_s > onset_s) & (time_s <= end_s))
    added = noise[rng.integers(len(noise) - len(ecg)) :][: len(ecg)]
    ecg += rng.normal(0, 0.004, len(ecg)) + rng.choice((0.01, 0.02, 0.05, 0.12)) * (added - added.mean()) / added.std()
    beats = [(at_s, "N" if kind == "escape" else kind) for at_s, kind in script if kind != "blocked"]
    r_s, labels = map(np.array, zip(*beats, strict=True))
    patients = host.patient, donor.patient, stranger.patient
    rhythms = np.where((r_s > onset_s) & (r_s <= end_s), "(AFIB", "(N")
    return Session(patients, "composed", ecg.astype(np.float32), WORKING_HZ, r_s, labels, rhythms)


def _ventricular_focus(donor: Beats, stranger: Beats, rng: np.random.Generator) -> np.ndarray:
    """Real ventricular beats, or a stranger's normal ones drawn out, with a T wave that opposes them."""
    if rng.random() < 0.65:
        widening, rows = rng.uniform(0.8, 1.15), donor.rows * np.interp(BEAT_S, (-0.16, -0.1), (0, 1))
    else:
        qrs = stranger.rows * np.interp(BEAT_S, (-0.085, -0.06, 0.06, 0.1), (0, 1, 1, 0))
        t_wave = np.exp(-(((BEAT_S - 0.17) / 0.04) ** 2)) * np.sign(qrs.sum()) * rng.uniform(0.1, 0.4)
        widening, rows = rng.uniform(1.4, 2.2), qrs - t_wave
    gain = rng.choice((-1, 1)) * np.exp(rng.uniform(np.log(0.55), np.log(2.4)))
    return gain * np.array([np.interp(BEAT_S / widening, BEAT_S, row) for row in rows])


def _script(rng: np.random.Generator) -> tuple[list[tuple[float, str]], tuple[float, float]]:
    """Each beat's time and kind, and the span of atrial fibrillation: none, all, the start or the end."""
    sinus, uneven = list(_sinus(rng)), list(_fibrillation(rng))
    onset_s, end_s = rng.choice(((0, 0), (0, np.inf), (0, 33), (27, np.inf)), p=(0.82, 0.1, 0.04, 0.04))
    script = [beat for beat in sinus if not onset_s - 0.4 < beat[0] <= end_s + 0.4]
    return sorted(script + [beat for beat in uneven if onset_s < beat[0] <= end_s]), (onset_s, end_s)


def _fibrillation(rng: np.random.Generator) -> Iterator[tuple[float, str]]:
    rr_s, ventricular_share, at_s = rng.uniform(0.45, 1.2), rng.choice((0, 0.03, 0.15)), 0.0
    while at_s < DURATION_S:
        ventricular = rng.random() < ventricular_share
        at_s += max(0.3, rr_s * (rng.uniform(0.5, 0.8) if ventricular else 0.6 + rng.gamma(3, 0.13)))
        yield at_s, "V" if ventricular else "N"


def _sinus(rng: np.random.Generator) -> Iterator[tuple[float, str]]:
    usual_s = 60 / rng.choice((rng.uniform(30, 55), rng.uniform(50, 90), rng.uniform(50, 90), rng.uniform(80, 135)))
    swing, breath_s = rng.choice((0.01, 0.03, 0.06, 0.16)) * min(1, usual_s) ** 2, rng.uniform(3, 10)
    troubles = rng.choice(list(_TROUBLES), rng.choice((1, 1, 2)), p=list(_TROUBLES.values()))
    burden, coupling = rng.choice((0.03, 0.08, 0.25, 0.9)), rng.uniform(0.5, 0.84)
    run_rr_s = max(0.3, min(usual_s * rng.uniform(0.35, 0.72), 0.85))
    at_s = drift = 0.0
    while at_s < DURATION_S:
        drift = 0.9 * drift + rng.normal(0, 0.004 + 0.15 * swing)
        rr_s = usual_s * (1 + swing * np.sin(2 * np.pi * at_s / breath_s) + drift)
        early_s = max(0.3, coupling * min(usual_s, usual_s**0.5) * rng.normal(1, 0.04))
        trouble = rng.choice(troubles) if rng.random() < burden else None
        for wait_s, kind in _trouble(trouble, rr_s, early_s, run_rr_s, rng):
            at_s += wait_s
            yield at_s, kind


_TROUBLES = {
    "atrial": 0.2, "atrial run": 0.2, "ventricular": 0.25, "ventricular run": 0.1, "late ventricular": 0.06,
    "interpolated": 0.04, "block": 0.06, "pause": 0.05, "escape": 0.04,
}  # fmt: skip


def _trouble(name: str | None, rr_s: float, early_s: float, run_rr_s: float, rng: np.random.Generator) -> list:
    """The wait before each beat and its kind, up to the next sinus beat."""
    if name in ("atrial run", "ventricular run"):
        count = rng.choice((2, 2, 3, 4, 6, 10, 20))
        run = [(run_rr_s * rng.normal(1, 0.04), "S" if name == "atrial run" else "V") for _ in range(count)]
        return [*run, (rr_s * rng.uniform(1, 1.5), "N")]
    if name == "interpolated" and rr_s > 0.85:
        return [(0.48 * rr_s, "V"), (0.58 * rr_s, "N")]
    late_s = rr_s * rng.uniform(0.85, 0.97)
    return {
        "atrial": [(early_s, "S"), (rr_s * rng.uniform(0.98, 1.25), "N")],
        "ventricular": [(early_s, "V"), (2 * rr_s - early_s, "N")],
        "late ventricular": [(late_s, "V"), (2 * rr_s - late_s, "N")],
        "block": [(rr_s, "blocked"), (rr_s, "N")],
        "pause": [(rr_s * rng.uniform(1.5, 3), "N"), *[(rr_s, "N")] * 8],
        "escape": [(rr_s * rng.uniform(1.3, 1.7), "escape"), *[(rr_s, "N")] * 4],
    }.get(name, [(rr_s, "N")])


def composed_sessions(real: list[Session], data: Path, count: int) -> Iterator[Session]:
    """Half the hosts come from MIT-BIH, which has the wide and odd conducted beats."""
    rng = np.random.default_rng(0)
    noises = [lead(data / "nstdb" / name) for name in ("em", "ma")]
    noise = sum(signal.resample_poly(samples, WORKING_HZ, fs) for samples, fs in noises)
    annotated = [session for session in real if session.kind in ("clean", "other lead")]
    handheld = [session for session in real if session.verdict == "N"][: count // 2]
    hosts = [[*filter(None, map(conducted_beats, group))] for group in (annotated[::2], handheld)]
    donors: dict[str, list[Beats]] = {}
    for beats in filter(None, map(ventricular_beats, annotated)):
        donors.setdefault(beats.patient, []).append(beats)

    def pick(items):
        return items[rng.integers(len(items))]

    for n in range(count):
        yield compose(pick(hosts[n % 2]), pick(pick(list(donors.values()))), pick(hosts[1]), noise, rng)
