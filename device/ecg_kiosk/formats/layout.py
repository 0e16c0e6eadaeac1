"""Learns from the start of a text file what a row of samples looks like, and what its columns are called."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from enum import IntEnum
from itertools import zip_longest

from ecg_kiosk.errors import InputError
from ecg_kiosk.formats.header import column_names
from ecg_kiosk.formats.limits import MAX_COLUMNS, MAX_LINE_CHARS
from ecg_kiosk.formats.lines import NO_VALUE, Field, Kind, says_lead_off, split_fields
from ecg_kiosk.formats.vocabulary import signal_rank

MIN_KIND_SHARE = 0.02
_TO_NINES = str.maketrans("012345678", "9" * 9)


class LineKind(IntEnum):
    """The first three each take up one sample's time."""

    ROW = 0
    LEAD_OFF = 1
    DAMAGED = 2
    TEXT = 3
    BLANK = 4


Labels = tuple[tuple[int, str], ...]


@dataclass(frozen=True)
class Layout:
    labels: Labels  # what marks a row out from other lines: where its times of day and labelled numbers are
    numeric: frozenset[int]  # the columns that usually hold a number
    min_width: int
    names: tuple[str, ...]

    def classify(self, line: str, fields: list[Field]) -> LineKind:
        has_words = any(fields[column].kind is Kind.WORD for column in self.numeric if column < len(fields))
        fits = self.min_width <= len(fields) and 0 < _numeric_width(fields) <= len(self.names)
        if fits and not has_words and _labels(fields) == self.labels:
            return LineKind.ROW
        if says_lead_off(line, fields):
            return LineKind.LEAD_OFF
        if re.fullmatch(rf'[\s#]*+(""|{NO_VALUE})[\s,;]*+', line, re.I):
            return LineKind.ROW if len(self.names) == 1 else LineKind.BLANK
        if not re.search(r"\w", line):
            return LineKind.BLANK
        # A cut or glued row has no words but those of a row.
        words = set(re.findall(r"[a-z]\w+", line.lower())) - set(re.findall(r"[a-z]\w+", str(self.labels)))
        return LineKind.DAMAGED if fields and "9" in line and not words else LineKind.TEXT

    def shapes(self, text: str) -> list[str]:
        return shapes_of(text, keep_labels=any(re.search(r"\d", label) for _, label in self.labels))

    def is_clock(self, column: int) -> bool:
        return (column, ":") in self.labels


def shapes_of(text: str, *, keep_labels: bool) -> list[str]:
    """The lines, with every digit a 9. A long file has few shapes, so each is parsed only once."""
    if keep_labels:  # slower, but tells "A0: 512" from "A1: 512"
        return re.sub(r"(?<![A-Za-z_])[0-8]", "9", text).split("\n")[:-1]
    return text.translate(_TO_NINES).split("\n")[:-1]


def learn_layout(text: str, channel: str | None) -> tuple[Layout, int] | None:
    """The layout of the rows and the number of lines above them, or None if no line holds a number."""
    shapes = shapes_of(text, keep_labels=re.search(r"[A-Za-z_]\d.*\n.*[A-Za-z_]\d", text[-2_000:]) is not None)
    counts = Counter(shape for shape in shapes if len(shape) <= MAX_LINE_CHARS)
    parsed = {shape: split_fields(shape) for shape in counts}
    kinds: Counter[tuple[Labels, int]] = Counter()
    for shape, fields in parsed.items():
        if any(field.kind is Kind.NUMBER for field in fields) and not _is_bare_mark(shape, fields):
            kinds[_labels(fields), len(fields)] += counts[shape]
    if not kinds:
        return None
    labels, width = _ecg_kind(kinds, channel)
    if width > MAX_COLUMNS:
        raise InputError(f"its rows have more than {MAX_COLUMNS:,} columns.")
    rows = [(row, counts[shape]) for shape, row in parsed.items() if (_labels(row), len(row)) == (labels, width)]
    numeric = frozenset(
        column
        for column in range(width)
        if 2 * sum(count for row, count in rows if row[column].kind is Kind.NUMBER) >= kinds[labels, width]
    )
    names = tuple(dict(labels).get(column, "").strip(":") for column in range(width))
    layout = Layout(labels, numeric, max(numeric, default=0) + 1, names)
    first_row = _first_row(layout, shapes, parsed)
    header = column_names(text.split("\n", first_row)[:first_row], width)
    if header:
        # A header vouches for rows that leave their last columns empty.
        usual = [w for (kind, w), count in kinds.items() if kind == labels and count > MIN_KIND_SHARE * kinds.total()]
        min_width = min([layout.min_width, *(width for width in usual if width > 1)])
        names = tuple(" ".join(dict.fromkeys(filter(None, pair))) for pair in zip_longest(header, names))
        layout = replace(layout, names=names, min_width=min_width)
    return layout, first_row


def _ecg_kind(kinds: Counter[tuple[Labels, int]], channel: str | None) -> tuple[Labels, int]:
    """The commonest kind of line or, where "ECG: 512" and "BPM: 72" take turns, the one that names the ECG."""
    most = kinds.most_common(1)[0][1]

    def rank(kind: tuple[Labels, int]) -> tuple[bool, int, int]:
        names = [label for _, label in kind[0] if label != ":"] or [""]
        return (channel or ":").casefold() not in names, min(signal_rank(name)[0] for name in names), -kinds[kind]

    return min((kind for kind, count in kinds.items() if count > 0.8 * most), key=rank)


def _first_row(layout: Layout, shapes: list[str], parsed: dict[str, list[Field]]) -> int:
    leading = min(layout.numeric, default=0)  # it is empty in the header that pandas writes: ",0"

    def kind_at(number: int) -> LineKind:
        return layout.classify(shapes[number], parsed.get(shapes[number], []))

    for first, shape in enumerate(shapes):
        fields = parsed.get(shape, [])
        if len(fields) > leading and fields[leading].kind is Kind.NUMBER and kind_at(first) is LineKind.ROW:
            while first and kind_at(first - 1) in (LineKind.LEAD_OFF, LineKind.BLANK):
                first -= 1
            return first
    return 0


def _is_bare_mark(line: str, fields: list[Field]) -> bool:
    """Such as "13610,!", where the mark stands in place of the value."""
    return sum(field.kind is Kind.NUMBER for field in fields) < 2 and says_lead_off(line, fields)


def _labels(fields: list[Field]) -> Labels:
    marks = (":" if field.kind is Kind.CLOCK else field.label.casefold() for field in fields)
    return tuple((column, mark) for column, mark in enumerate(marks) if mark)


def _numeric_width(fields: list[Field]) -> int:
    return max((column + 1 for column, field in enumerate(fields) if field.kind is Kind.NUMBER), default=0)
