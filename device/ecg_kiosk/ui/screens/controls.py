"""Screens that ask: a list, a keypad, dials, and a point to touch."""

from ecg_kiosk.box import Box
from ecg_kiosk.hardware.events import Key
from ecg_kiosk.ui.toolkit import theme, widgets
from ecg_kiosk.ui.toolkit.canvas import BOTTOM, CENTRE, RIGHT, TOP, Canvas
from ecg_kiosk.ui.views import MENU_ROWS, Crosshair, Dials, Keypad, Menu, Pick, Row

TIGHT_GAP = 4


def draw_menu(canvas: Canvas, box: Box, menu: Menu) -> None:
    if menu.total > MENU_ROWS:
        pager, box = box.cut_right(42, theme.GAP)
        for half, arrow, key, possible in zip(
            pager.rows(2, TIGHT_GAP),
            (widgets.ARROW_UP, widgets.ARROW_DOWN),
            (Key.PAGE_UP, Key.PAGE_DOWN),
            (menu.first > 0, menu.first + MENU_ROWS < menu.total),
            strict=True,
        ):
            canvas.panel(half)
            widgets.icon(canvas, arrow, half.centre, 9, theme.TEXT if possible else theme.RULE)
            canvas.target(half, key)
    for index, (row, place) in enumerate(zip(menu.rows, box.rows(MENU_ROWS, TIGHT_GAP), strict=False), menu.first):
        canvas.panel(place, theme.ACCENT if index == menu.focus else theme.PANEL)
        if index == menu.focus:
            canvas.panel(place.inset(2, 2), theme.tint(theme.ACCENT))
        _draw_row(canvas, place.inset(theme.MARGIN, 2), row)
        canvas.target(place, Pick(index))


def _draw_row(canvas: Canvas, box: Box, row: Row) -> None:
    if row.detail:
        box, detail = box.cut_top(box.height * 0.56)
        canvas.text(row.detail, detail, theme.SMALL, theme.MUTED, down=TOP)
    if row.value:
        value, box = box.cut_right(min(canvas.width_of(row.value, theme.BODY, True), box.width * 0.55), theme.GAP)
        canvas.text(row.value, value, theme.BODY, theme.TONES[row.tone], bold=True, across=RIGHT)
    canvas.text(row.label, box, 19 if row.detail else theme.LARGE, theme.TONES[row.label_tone])


def draw_keypad(canvas: Canvas, box: Box, keypad: Keypad) -> None:
    entry, keys = box.cut_top(38, theme.GAP)
    if keypad.entry:
        canvas.text(keypad.entry, entry, 30, bold=True, across=CENTRE)
    else:
        canvas.text(keypad.hint.headline, entry, theme.BODY, theme.TONES[keypad.hint.tone], across=CENTRE)
    counts = [len(keypad.cells[first:][: keypad.columns]) for first in range(0, len(keypad.cells), keypad.columns)]
    rows = keys.rows(len(counts), TIGHT_GAP)
    cells = [cell for row, count in zip(rows, counts, strict=True) for cell in row.columns(count, TIGHT_GAP)]
    for index, (label, cell) in enumerate(zip(keypad.cells, cells, strict=True)):
        widgets.choice(canvas, cell, label, Pick(index), index == keypad.focus, 24 if len(label) == 1 else 17)


def draw_dials(canvas: Canvas, box: Box, dials: Dials) -> None:
    band = Box.around(*box.centre, box.width, 124)
    for index, ((name, value), column) in enumerate(
        zip(dials.fields, band.columns(len(dials.fields), theme.GAP), strict=True)
    ):
        label, dial = column.cut_top(28, theme.GAP)
        canvas.text(name, label, theme.BODY, theme.MUTED, across=CENTRE, down=BOTTOM)
        widgets.choice(canvas, dial.cut_top(72)[0], value, Pick(index), index == dials.focus, 28)


def draw_crosshair(canvas: Canvas, box: Box, crosshair: Crosshair) -> None:
    canvas.text(crosshair.prompt, Box.around(*box.at(0.5, 0.32), box.width * 0.66, 60), theme.LARGE, across=CENTRE)
    x, y = box.at(*crosshair.at)
    with canvas.pen(Box.around(x, y, 48, 48)) as pen:
        pen.dot((x, y), 14, theme.ACCENT)
        pen.dot((x, y), 11.5, theme.BACKGROUND)
        pen.line([(x - 22, y), (x + 22, y)], theme.TEXT)
        pen.line([(x, y - 22), (x, y + 22)], theme.TEXT)
