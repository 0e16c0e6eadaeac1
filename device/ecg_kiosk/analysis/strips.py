"""Half a minute of beats summed up in numbers, for the models that judge the rhythm."""

import numpy as np

from ecg_kiosk.analysis.beat_timing import Features, quantiles
from ecg_kiosk.analysis.detection import Detection
from ecg_kiosk.samples import Flags, Floats

STRIP_S = 30.0  # the length of most recordings that the models were fitted on
FEWEST_INTERVALS = 5

_FEWEST_BEATS = 20  # a strip of a slow or broken recording is drawn out until it holds this many
_SHARES = (0.0, 0.15, 0.5, 0.85, 1.0)
_SPREAD = (
    "rr", "rr_to_past", "next_to_own", "rr_to_-2", "earliness", "S", "V", "confidence", "p_confidence", "p_match",
    "p_like_previous", "p_error", "pr_ms", "qrs_ms", "qrs_match", "qrs_error", "st_t_match", "roughness", "best_kin",
)  # fmt: skip
_MIDDLE = (
    "p_size", "p_gain", "p_ms", "p_doubt_ms", "qt_ms", "breadth", "st_t_size", "st_t_error", "discordance", "steepest",
    "unevenness", "calm", "conducted_share",
)  # fmt: skip


def cut_strips(found: Detection) -> list[slice]:
    """Ranges of beats that overlap by half and cover them all."""
    r_s = found.r_s
    spare_s = r_s[-1] - r_s[0] - STRIP_S
    if spare_s < STRIP_S / 6:
        return [slice(0, len(r_s))]
    starts_s = r_s[0] + np.linspace(0, spare_s, 1 + max(1, round(2 * spare_s / STRIP_S)))
    firsts = np.searchsorted(r_s, starts_s).clip(0, max(0, len(r_s) - _FEWEST_BEATS))
    lasts = np.maximum(np.searchsorted(r_s, starts_s + STRIP_S + 1e-6), firsts + _FEWEST_BEATS).clip(0, len(r_s))
    return [slice(*ends) for ends in dict.fromkeys(zip(firsts.tolist(), lasts.tolist(), strict=True))]


def strip_features(traits: Features, strips: list[slice]) -> Features:
    """One value a strip."""
    rows = [_describe({name: traits[name][beats] for name in (*_SPREAD, *_MIDDLE, "N")}) for beats in strips]
    return dict(zip(rows[0], np.array([list(row.values()) for row in rows], dtype=float).T, strict=True))


def _describe(traits: Features) -> dict[str, float]:
    table = np.sort([traits[name] for name in (*_SPREAD, *_MIDDLE)], axis=1)  # NaN goes last
    places = np.rint((np.isfinite(table).sum(axis=1) - 1)[:, None] * np.array(_SHARES)).astype(np.intp)
    ranked = np.take_along_axis(table, places, axis=1).tolist()
    row = {
        f"{name}_{share:.0%}": value
        for name, values in zip(_SPREAD, ranked, strict=False)
        for share, value in zip(_SHARES, values, strict=True)
    }
    row |= {name: values[2] for name, values in zip(_MIDDLE, ranked[len(_SPREAD) :], strict=True)}
    rr, sure = traits["rr"], traits["confidence"] > 0.9
    normal = (traits["N"] > 0.5) & sure
    row |= _irregularity("all", rr, np.isfinite(rr))
    row |= _irregularity("normal", rr, np.isfinite(rr) & normal & np.roll(normal, 1))
    return row | {
        "pr_spread": row["pr_ms_85%"] - row["pr_ms_15%"],
        "p_wobble": row["p_error_50%"] - row["roughness_50%"],
        "qtc_ms": row["qt_ms"] / np.exp(row["rr_50%"] / 3),
        "p_mean": traits["p_confidence"].mean(),
        "s_share": traits["S"].mean(),
        "v_share": traits["V"].mean(),
        "sure_ectopic": ((1 - traits["N"]) * sure * np.roll(sure, 1) * np.roll(sure, -1)).max(),
        "ectopic_count": (traits["N"] < 0.5).sum(),
        "broken_share": np.isnan(rr[1:]).mean(),
    }


_IRREGULARITY = (
    "share", "mean", "spread", "range", "step_25", "step_50", "step_75", "step_max", "step_to_spread", "bend",
    "clumping", "novelty", "turns", "memory", "shortest", "longest",
)  # fmt: skip


def _irregularity(prefix: str, log_rr: Floats, chosen: Flags) -> dict[str, float]:
    """Fibrillation is uneven without pattern; ectopy repeats a few intervals; breathing bends them smoothly."""
    rr = log_rr[chosen].astype(float)
    values = [chosen.mean(), *[np.nan] * (len(_IRREGULARITY) - 1)]
    if len(rr) >= FEWEST_INTERVALS:
        steps, centred, ordered = np.diff(rr), rr - rr.mean(), np.sort(rr)
        spread = np.sqrt(centred @ centred / len(rr)) + 1e-4
        step_sizes = quantiles(np.abs(steps), 0.25, 0.5, 0.75, 1)
        apart = np.abs(rr[:, None] - rr)
        pairs_apart = np.maximum(apart[1:, 1:], apart[:-1, :-1]) + np.eye(len(steps))
        values[1:] = (
            np.log(np.exp(rr).mean()),
            spread,
            ordered[-1] - ordered[0],
            *step_sizes,
            step_sizes[1] / spread,
            quantiles(np.abs(np.diff(steps)), 0.5)[0],
            ((apart < 0.03).sum() - len(rr)) / (len(rr) * (len(rr) - 1)),
            quantiles(pairs_apart.min(axis=1), 0.5)[0] * np.sqrt(len(rr)),
            (steps[1:] * steps[:-1] < 0).mean(),
            centred[1:] @ centred[:-1] / len(rr) / spread**2,
            ordered[0] - ordered[len(rr) // 2],
            ordered[-1] - ordered[len(rr) // 2],
        )
    return {f"{prefix}_{name}": value for name, value in zip(_IRREGULARITY, values, strict=True)}
