"""Synthetic subjects with one thing changed."""

from dataclasses import fields, replace

from ecg_kiosk.simulation.heartbeat import Shape
from ecg_kiosk.simulation.subject import RHYTHMS, SyntheticSubject

FS_HZ = 250


def subject(rhythm="normal", *, seed=0, rate_bpm=None, pattern=None, **changes):
    """The changes are fields of the heart or of its beat's shape."""
    usual = RHYTHMS[rhythm]
    shape = {field.name: changes.pop(field.name) for field in fields(Shape) if field.name in changes}
    heart = replace(usual.heart, shape=replace(usual.heart.shape, **shape), **changes)
    changed = replace(usual, heart=heart, pattern=pattern or usual.pattern)
    return SyntheticSubject(changed, seed=seed, fs_hz=FS_HZ, heart_rate_bpm=rate_bpm)


def record(rhythm="normal", seconds=60, **changes):
    return subject(rhythm, **changes).read(round(seconds * FS_HZ))
