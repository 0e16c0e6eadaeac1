"""Reads the columns that matter out of a text file, a block at a time."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ecg_kiosk.errors import InputError
from ecg_kiosk.formats import opensignals
from ecg_kiosk.formats.columns import Column, Plan, plan_columns
from ecg_kiosk.formats.decoding import detect_encoding, read_pieces
from ecg_kiosk.formats.grid import Values
from ecg_kiosk.formats.header import HEADER_LINES, Claims, read_claims
from ecg_kiosk.formats.layout import Layout, LineKind, learn_layout
from ecg_kiosk.formats.limits import MIN_SAMPLES, check_sample_count
from ecg_kiosk.formats.request import Request, counted, list_channels, name_channel
from ecg_kiosk.formats.spelling import plain_lines
from ecg_kiosk.formats.stamps import Stamps
from ecg_kiosk.formats.table import Block, read_blocks
from ecg_kiosk.formats.vocabulary import voltage_unit_in
from ecg_kiosk.samples import Status, Statuses

PROBE_CELLS = 500_000
MAX_PROBE_CHARS = 2_000_000
MAX_DAMAGED_SHARE = 0.25
NOTABLE_SHARE = 0.02
MAX_TEXT_A_ROW = 20


@dataclass
class Rows:
    """One entry for every line that took up a sample's time."""

    values: Values
    status: Statuses  # GAP marks a damaged line
    stamps: Stamps | None  # of the plan's clock, or else its counter
    breaks: NDArray[np.intp]  # the rows before which a message shows that sampling had stopped
    plan: Plan
    claims: Claims
    adc_channel: opensignals.Channel | None


def read_rows(path: Path, request: Request, *, as_list: bool = False) -> Rows:
    encoding = detect_encoding(path)
    preamble, layout, texts = _find_rows(plain_lines(read_pieces(path, encoding), request, as_list=as_list), request)
    channels = opensignals.read_channels(preamble)
    if len(channels) == len(layout.names):
        layout = replace(layout, names=tuple(channel.name for channel in channels))
    else:
        channels = []
    columns, blocks = _probe_columns(read_blocks(texts, layout), layout)
    plan = plan_columns(columns, request)
    signal = plan.signals[0]
    if len(plan.signals) == len(columns) > 1 and not as_list:  # a list that was wrapped, perhaps unevenly
        request.notes.clear()
        return read_rows(path, request, as_list=True)
    _describe_columns(plan, layout.names, request)
    values, status, stamps, breaks, line_counts = _gather(blocks, plan)
    _account_for_lines(line_counts, sum(bool(line.strip()) for line in preamble), request)
    claims = read_claims(preamble)
    rates_hz = (plan.rate_hz,) if plan.rate_hz else claims.rates_hz
    claims = Claims(rates_hz, voltage_unit_in(signal.name) or claims.unit)
    return Rows(values, status, stamps, breaks, plan, claims, channels[signal.position] if channels else None)


def _find_rows(texts: Iterator[str], request: Request) -> tuple[list[str], Layout, Iterator[str]]:
    """The lines above the rows, the layout of the rows, and the text from there on."""
    probe = ""
    for text in texts:
        probe += text
        if learnt := learn_layout(probe, request.channel):
            layout, first_row = learnt
            *preamble, rest = probe.split("\n", first_row)
            return preamble, layout, chain([rest], texts)
        if len(probe) > MAX_PROBE_CHARS:
            break
    if probe.count("!\n") > MIN_SAMPLES:
        raise InputError("it holds no samples, only the lead-off mark '!': an electrode was off all the time.")
    raise InputError("it holds no rows of numbers." if probe.strip() else "it is empty.")


def _probe_columns(blocks: Iterator[Block], layout: Layout) -> tuple[list[Column], Iterable[Block]]:
    first: list[Block] = []
    for block in blocks:
        first.append(block)
        if sum(len(block) + block.line_counts.sum() for block in first) * len(layout.names) > 2 * PROBE_CELLS:
            break
        if block.line_counts[LineKind.TEXT] > MAX_TEXT_A_ROW * len(block) + HEADER_LINES:
            raise InputError("it is mostly words, not rows of samples.")
    row_count = sum(int(block.line_counts[LineKind.ROW]) for block in first)
    if row_count < MIN_SAMPLES:
        raise InputError(f"it holds only {counted(row_count, 'row')} of numbers, too few for an ECG.")
    columns = [
        Column(position, name, np.concatenate([block.column(position) for block in first]), layout.is_clock(position))
        for position, name in enumerate(layout.names)
    ]
    return columns, chain(first, blocks)


def _describe_columns(plan: Plan, names: tuple[str, ...], request: Request) -> None:
    if len(plan.signals) > 1:
        request.notes.append(f"each row is a packet of {len(plan.signals)} samples (--channel picks one column)")
    elif len(names) > 1:
        request.notes.append(f"ECG in column {name_channel(names, plan.signals[0].position)} of {len(names)}")
    if plan.lead_off:
        request.notes.append(f"lead-off in column {list_channels(names, [flag.position for flag in plan.lead_off])}")


def _gather(
    blocks: Iterable[Block], plan: Plan
) -> tuple[Values, Statuses, Stamps | None, NDArray[np.intp], NDArray[np.intp]]:
    # A bytearray grows in place, where joining arrays would need twice the memory.
    values, statuses, stamps = bytearray(), bytearray(), bytearray()
    line_counts = np.zeros(len(LineKind), np.intp)
    timer = plan.clock or plan.counter
    breaks = []
    for block in blocks:
        breaks.append(len(statuses) + block.breaks * len(plan.signals))
        for flag in plan.lead_off:
            block.status[block.column(flag.position) > 0] = Status.LEAD_OFF
        values += (
            np.column_stack([block.column(signal.position) for signal in plan.signals]).astype(np.float32).tobytes()
        )
        statuses += block.status.repeat(len(plan.signals)).tobytes()
        if timer:
            stamps += block.column(timer.position).repeat(len(plan.signals)).tobytes()
        line_counts += block.line_counts
        check_sample_count(len(statuses))
    timed = np.frombuffer(stamps, np.float64) if timer else None
    samples = np.frombuffer(values, np.float32), np.frombuffer(statuses, np.uint8)
    return *samples, timed, np.unique(np.concatenate(breaks)), line_counts


def _account_for_lines(line_counts: NDArray[np.intp], header_count: int, request: Request) -> None:
    rows, damaged, text = (int(line_counts[kind]) for kind in (LineKind.ROW, LineKind.DAMAGED, LineKind.TEXT))
    if damaged > MAX_DAMAGED_SHARE * (rows + damaged):
        raise InputError(
            f"{damaged:,} of its {rows + damaged:,} rows do not have the same columns as the rest, "
            "so it is not clear which numbers are samples. Keep one kind of row in a file."
        )
    skipped = {"header line": header_count, "text line": text, "damaged line": damaged}
    if listed := ", ".join(counted(count, noun) for noun, count in skipped.items() if count):
        remarks = request.warnings if damaged + text > NOTABLE_SHARE * rows else request.notes
        remarks.append(f"read {counted(rows, 'row')} and skipped {listed}")
    else:
        request.notes.append(f"read {counted(rows, 'row')}")
