"""The typical beat, enlarged, with its waves named and its intervals drawn on it."""

import math

import numpy as np

from ecg_kiosk.analysis.results import Beat, Waveform
from ecg_kiosk.report.paper import LARGE_SQUARE, MM_PER_MV, MM_PER_S, draw_grid
from ecg_kiosk.report.sheet import BLACK, GREY, NOTE, SMALL, SMALL_STRONG, Box, Sheet
from ecg_kiosk.report.trace import Scale

_ZOOMS = (3.0, 2.5, 2.0, 1.5, 1.0, 0.5, 0.25)
_LETTER_ROOM = 4.0  # mm above and below the beat
_BRACKET_ROW = 4.2
_MARGIN_S = 0.08  # shown around the outermost boundaries
_UNDER_GRID = 2 * _BRACKET_ROW + 4.5


def draw_typical_beat(sheet: Sheet, box: Box, waveform: Waveform, beat: Beat | None, scale: Scale) -> None:
    """The grid is enlarged with the beat, so its squares mean what they mean on any ECG."""
    beat = beat or Beat(r_s=0.0)
    shown = np.isfinite(waveform.ecg_mv)
    if beat.t_off_s is not None:
        shown &= waveform.time_s <= beat.t_off_s + 2 * _MARGIN_S
    time_s = waveform.time_s[shown]
    height = waveform.ecg_mv[shown] * (MM_PER_MV if scale.calibrated else scale.mm_per_unit)
    if len(time_s) < 2:
        return
    grid = Box(box.left, box.top, box.width, box.height - _UNDER_GRID)
    length = (time_s[-1] - time_s[0]) * MM_PER_S
    fit = min(grid.width / length, (grid.height - 2 * _LETTER_ROOM) / max(float(np.ptp(height)), 1))
    zoom = next((zoom for zoom in _ZOOMS if zoom <= fit), fit)
    x = grid.left + (grid.width - length * zoom) / 2 + (time_s - time_s[0]) * MM_PER_S * zoom
    y = grid.top + grid.height / 2 - (height - (height.max() + height.min()) / 2) * zoom

    def point(at_s: float) -> tuple[float, float]:
        return float(np.interp(at_s, time_s, x)), float(np.interp(at_s, time_s, y))

    draw_grid(sheet, grid, max(zoom, 0.25))
    intervals = (
        ("PR", beat.p_on_s, beat.qrs_on_s, 1),
        ("QRS", beat.qrs_on_s, beat.qrs_off_s, 1),
        ("QT", beat.qrs_on_s, beat.t_off_s, 2),
    )
    for name, start_s, end_s, row in intervals:
        if start_s is not None and end_s is not None:
            _draw_bracket(sheet, name, point(start_s), point(end_s), grid.bottom + row * _BRACKET_ROW - 3)
    sheet.curve(x, y, 0.35)
    level = point(beat.qrs_on_s)[1] if beat.qrs_on_s is not None else float(np.median(y))
    peaks = {"R": beat.r_s, "P": beat.p_s, "T": beat.t_s, "S": beat.s_s, "Q": beat.q_s}
    _name_waves(sheet, {name: point(at_s) for name, at_s in peaks.items() if at_s is not None}, level)
    square = f"{1000 / MM_PER_S:g} ms" + (f" by {1 / MM_PER_MV:g} mV" if scale.calibrated else " wide")
    sheet.text(box.left, box.bottom - 1, f"Drawn ×{zoom:.2g}. A small square is {square}.", NOTE)


def _draw_bracket(sheet: Sheet, name: str, start: tuple[float, float], end: tuple[float, float], y: float) -> None:
    sheet.lines([(x, top - 1.5, x, y + 0.6) for x, top in (start, end)], 0.12, GREY)
    sheet.rule(start[0], end[0], y, 0.3, BLACK)
    sheet.text((start[0] + end[0]) / 2, y + 2.9, name, SMALL, "centre")


def _name_waves(sheet: Sheet, peaks: dict[str, tuple[float, float]], level: float) -> None:
    placed: list[tuple[float, float]] = []
    for name, (x, y) in peaks.items():
        x += {"Q": -1.6, "S": 1.6}.get(name, 0)
        y += -1.1 if y < level and name not in "QS" else 2.9
        if all(math.dist((x, y), other) > LARGE_SQUARE / 2 for other in placed):
            placed.append((x, y))
            sheet.text(x, y, name, SMALL_STRONG, "centre")
