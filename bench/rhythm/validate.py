"""Score labels and rhythm with the models of the folds, so that no patient meets a model fitted on them."""

from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from unittest.mock import patch

import numpy as np

from bench.accuracy.records import records_in
from bench.accuracy.suites import SUITES, show
from bench.accuracy.tally import Figures
from bench.rhythm.folds import arguments, fold_of, model_path
from bench.rhythm.sessions import Session, mitdb_sessions
from ecg_kiosk import analyze

MODEL_FILES = {
    "ventricular": "ventricular.MODEL_FILE",
    "labels": "labels.MODEL_FILE",
    "fibrillation": "atria.FIBRILLATION_FILE",
    "other": "atria.OTHER_FILE",
    "noise": "legibility.MODEL_FILE",
}
ANNOTATED = {"bigeminy": "(B", "ventricular_tachycardia": "(VT", "supraventricular_tachycardia": "(SVTA"}


@contextmanager
def never_fitted_on(patient: str, work: Path) -> Iterator[None]:
    with ExitStack() as stack:
        for model, constant in MODEL_FILES.items():
            path = model_path(work, model, fold_of(patient, model))
            stack.enter_context(patch(f"ecg_kiosk.analysis.rhythm.{constant}", path))
        yield


def kind_of(session: Session) -> str:
    uneven = np.isin(session.rhythms, ("(AFIB", "(AFL"))
    seconds = np.diff(session.r_s, prepend=0)[uneven].sum()
    if seconds:
        return "af_throughout" if seconds > 110 else "af_30_s_or_more" if seconds >= 30 else "af_under_30_s"
    plain = (session.rhythms == "(N").all() and (session.labels != "N").sum() <= 2
    return "plain_sinus" if plain and 50 <= 60 / np.diff(session.r_s).mean() <= 100 else "other_without_af"


def session_figures(data: Path, work: Path, condition: str) -> Figures:
    """MIT-BIH's rhythm annotations against the verdicts on whole sessions."""
    verdicts: dict[str, Counter] = {}
    for session in mitdb_sessions(data):
        if session.kind == condition:
            with never_fitted_on(session.patients[0], work):
                summary = analyze(session.samples, session.fs_hz).summary
            verdicts.setdefault(kind_of(session), Counter())[summary.rhythm] += 1
            for code, note in ANNOTATED.items():
                truth, said = note in session.rhythms, code in summary.findings
                if truth or said:
                    verdicts.setdefault(code, Counter())[
                        "found" if truth and said else "missed" if truth else "extra"
                    ] += 1
    return {kind: dict(count) for kind, count in sorted(verdicts.items())}


def suite_figures(suite: str, data: Path, work: Path) -> Figures:
    database, count, sum_up = SUITES[suite]
    parts = []
    for record in records_in(data / database):
        with never_fitted_on(record.name, work):
            parts.append(count(analyze, record))
    return sum_up(parts)


def main() -> None:
    args = arguments(__doc__)
    for suite in ("beats", "device", "noise", "rhythm", "ventricular"):
        show(suite, suite_figures(suite, args.data, args.work))
    for condition in ("clean", "device"):
        show(f"sessions, {condition}", session_figures(args.data, args.work, condition))


if __name__ == "__main__":
    main()
