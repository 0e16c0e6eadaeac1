"""From findings to one word for the rhythm, so that the two cannot disagree."""

from dataclasses import replace

import numpy as np

from ecg_kiosk.analysis.findings import pressing_first
from ecg_kiosk.analysis.results import Evidence, Summary
from ecg_kiosk.analysis.rhythm.episodes import episode_evidence
from ecg_kiosk.analysis.rhythm.rules import RULES, Reading
from ecg_kiosk.analysis.rhythm.strips import FEWEST_INTERVALS

LIKELY_OTHER = 0.45
POSSIBLE_FIBRILLATION = 0.12  # too likely to call the rhythm normal

_VENTRICULAR = {"ventricular_tachycardia", "ventricular_fibrillation"}
_NOT_SINUS = {"atrial_fibrillation", "atrial_flutter", "brady_tachy", "pause", *_VENTRICULAR}
_ECTOPIC = {"premature_atrial_beats", "premature_ventricular_beats"}
_UNEVEN = 0.06  # standard deviation of the intervals, as a share
_SOME_P = 0.1  # a rhythm with no trace of a P wave is not known to be sinus
_CLEAN = 0.8  # of the recording


def with_findings(summary: Summary, evidence: list[Evidence]) -> Summary:
    """One piece of evidence for each code, the most pressing first. Any that is not benign names the rhythm."""
    by_code: dict[str, Evidence] = {}
    for item in sorted(evidence, key=pressing_first):
        by_code.setdefault(item.code, item)
    summary = replace(summary, findings=list(by_code), evidence=list(by_code.values()))
    serious = [item for item in summary.evidence if item.severity != "benign"]
    if not serious:
        return summary
    dangerous = serious[0].code in _VENTRICULAR and serious[0].severity == "urgent"
    rhythm = "af" if "atrial_fibrillation" in by_code and not dangerous else "other"
    return replace(summary, rhythm=rhythm, unreadable_cause=None)


def with_rhythm(summary: Summary, reading: Reading) -> Summary:
    evidence = episode_evidence(reading.episodes) + [item for rule in RULES if (item := rule(reading))]
    summary = replace(
        with_findings(replace(summary, rhythm="normal"), evidence),
        supraventricular_beat_count=int(reading.labelled("S").sum()),
        ventricular_beat_count=int(reading.labelled("V").sum()),
    )
    doubt = _doubt(reading) if summary.rhythm == "normal" else None
    if doubt or _NOT_SINUS & set(summary.findings):  # the swing may then be more than breathing
        summary = with_findings(summary, [item for item in summary.evidence if item.code != "sinus_arrhythmia"])
    if not doubt:
        return summary
    # A slight finding may be the reason.
    explained = {"unusual_beats": summary.findings, "uneven_beats": _ECTOPIC & set(summary.findings)}.get(doubt)
    return replace(summary, rhythm="other", other_cause=None if explained else doubt)


def _doubt(reading: Reading) -> str | None:
    """Why a recording with no serious finding is still not normal, as a key of findings.OTHER_CAUSES."""
    atria = reading.atria
    if reading.found.unbroken.sum() < FEWEST_INTERVALS:
        return "few_beats"
    # One or two ectopic beats in a session do not spoil it: judge by the strips between them, if there are any.
    ectopic = reading.labelled("S") | reading.labelled("V")
    plain = np.array([not ectopic[beats].any() for beats in atria.strips])
    strips = plain if plain.any() else ~plain
    fibrillation = atria.fibrillation_chance
    maybe_fibrillation = fibrillation[strips].mean() >= POSSIBLE_FIBRILLATION or fibrillation.max() >= 0.5
    p_confidence = atria.features["p_mean"][strips].mean()
    if atria.other_chance[strips].mean() < LIKELY_OTHER and not maybe_fibrillation and p_confidence >= _SOME_P:
        return None
    if reading.found.usable_fraction < _CLEAN:
        return "poor_signal"
    if atria.features["all_spread"][strips].mean() > _UNEVEN:
        return "uneven_beats"
    return "unclear_p_waves" if p_confidence < 0.5 else "unusual_beats"
