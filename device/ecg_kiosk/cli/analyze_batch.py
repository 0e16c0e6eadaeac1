"""Analyses many files, one a core, so that no file's failure touches another."""

import multiprocessing
import os
import signal
import sys
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from ecg_kiosk.cli.main import FAILED, WRONG_INPUT
from ecg_kiosk.cli.wording import as_json_line, describe_session
from ecg_kiosk.config.schema import Config
from ecg_kiosk.errors import InputError, KioskError
from ecg_kiosk.formats.request import Request
from ecg_kiosk.session.analysed import analyse_recording, describe_file, write_analysis
from ecg_kiosk.session.inputs import read_input


@dataclass(frozen=True)
class Job:
    path: Path
    options: Request
    method: str
    out_folder: Path | None
    as_json: bool
    config: Config


@dataclass(frozen=True)
class Outcome:
    remarks: list[str]  # for standard error
    output: str = ""
    status: int = 0


def output_folders(paths: Sequence[Path], out: Path | None) -> list[Path | None]:
    """A folder for each file, named by its stem. None is shared, even on a case-blind stick, or holds an input."""
    if out is None:
        return [None] * len(paths)
    inputs = [Path(os.path.realpath(path)) for path in paths]
    homes = (path if os.path.isdir(path) else path.parent for path in inputs)
    taken = {"", ".", ".."} | {home.name.casefold() for home in homes if str(home.parent) == os.path.realpath(out)}
    folders: list[Path | None] = []
    for path, real in zip(paths, inputs, strict=True):
        stem = real.name if os.path.isdir(real) else path.stem
        names = (stem if number == 1 else f"{stem}-{number}" for number in count(1))
        name = next(name for name in names if name.casefold() not in taken)
        taken.add(name.casefold())
        folders.append(out / name)
    return folders


def run_jobs(jobs: Sequence[Job]) -> Iterator[Outcome]:
    """The outcomes in the order of the jobs."""
    if len(jobs) == 1:
        yield run_job(jobs[0])
        return
    done = 0
    try:
        for outcome in _run_in_workers(jobs, len(os.sched_getaffinity(0))):
            done += 1
            yield outcome
    except BrokenProcessPool:
        # The kernel has killed a worker, most likely for want of memory. Alone, each file may yet fit.
        for job in jobs[done:]:
            try:
                yield from _run_in_workers([job], 1)
            except BrokenProcessPool:
                yield _failure(f"{job.path}: its analysis was killed, probably for want of memory.", FAILED)


def run_job(job: Job) -> Outcome:
    remarks: list[str] = []
    try:
        recording = read_input(job.path, job.options)
        remarks.append(f"{job.path}: {'; '.join(recording.notes)}.")
        remarks += [f"{job.path}: warning: {warning}." for warning in recording.warnings]
        session = describe_file(job.path, recording, analyse_recording(recording, job.config, job.method))
        if job.out_folder:
            write_analysis(job.out_folder, session, recording, job.config)
            remarks.append(f"{job.path}: written to {job.out_folder}")
        return Outcome(remarks, as_json_line(session) if job.as_json else describe_session(session))
    except KioskError as error:
        message = str(error) if str(job.path) in str(error) else f"{job.path}: {error}"
        return _failure(message, WRONG_INPUT if isinstance(error, InputError) else FAILED, remarks)
    except MemoryError:
        return _failure(f"{job.path}: there is not enough memory to analyse it.", FAILED, remarks)
    except Exception as error:
        if sys.flags.dev_mode:
            raise
        return _failure(f"{job.path}: unexpected {error!r}.", FAILED, remarks)


def _failure(message: str, status: int, remarks: Sequence[str] = ()) -> Outcome:
    return Outcome([*remarks, f"ecg-kiosk: {message}"], status=status)


def _run_in_workers(jobs: Sequence[Job], cores: int) -> Iterator[Outcome]:
    # Forked workers start with the analysis already imported.
    context = multiprocessing.get_context("fork")
    with ProcessPoolExecutor(min(cores, len(jobs)), context, initializer=_end_quietly_on_interrupt) as pool:
        try:
            # Not pool.map: cancelling its futures while Ctrl-C breaks the pool prints a traceback on Python 3.11.
            for future in [pool.submit(run_job, job) for job in jobs]:
                yield future.result()
        finally:
            pool.shutdown(cancel_futures=True)


def _end_quietly_on_interrupt() -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
