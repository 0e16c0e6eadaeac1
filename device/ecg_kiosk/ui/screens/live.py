"""Screens with a sweeping trace."""

from ecg_kiosk.box import Box
from ecg_kiosk.ui.toolkit import paper, theme, widgets
from ecg_kiosk.ui.toolkit.canvas import CENTRE, RIGHT, Canvas
from ecg_kiosk.ui.toolkit.sweep import place_sweep
from ecg_kiosk.ui.views import Live, Pick, Quiz, Tone

# A 16 MHz SPI panel takes 173 rows of 480 pixels twelve times a second. So everything that moves, the rate and the
# countdown included, lies in one band that is shorter than that.
BAND_HEIGHT = 150
LEGEND_HEIGHT = 17
STATUS_HEIGHT = 62
FIGURES_WIDTH = 112


def draw_live(canvas: Canvas, box: Box, live: Live) -> None:
    band, rest = box.cut_top(min(BAND_HEIGHT, box.height - LEGEND_HEIGHT - STATUS_HEIGHT))
    figures, trace = band.cut_right(FIGURES_WIDTH, theme.GAP)
    place_sweep(canvas, trace, live.trace, live.scale)
    _draw_figures(canvas, figures, live)
    legend, status = rest.cut_top(LEGEND_HEIGHT)
    for (wave, colour), place in zip(theme.WAVES.items(), legend.cut_left(140)[0].columns(5), strict=True):
        dot, letter = place.cut_left(10, 2)
        with canvas.pen(dot) as pen:
            pen.dot(dot.centre, paper.MARK_RADIUS, colour)
        canvas.text(wave, letter, 14, theme.MUTED)
    canvas.text(
        f"{paper.scale_words(live.scale)} · {live.band}", legend.cut_left(144)[1], 14, theme.MUTED, across=RIGHT
    )
    if live.status.tone is Tone.DANGER:
        canvas.panel(status, theme.tint(theme.DANGER, 0.22))
    widgets.status_lines(canvas, status.inset(4), live.status, 23)


def draw_rate(canvas: Canvas, box: Box, rate_bpm: int | None, colour: theme.Colour) -> None:
    unit, figure = box.cut_bottom(17)
    size = min(theme.FIGURE, figure.height)
    text, colour = ("– –", theme.RULE) if rate_bpm is None else (str(rate_bpm), colour)
    canvas.text(text, figure, size, colour, bold=True, across=CENTRE)
    canvas.text("bpm", unit, 16, theme.MUTED, across=CENTRE)


def _draw_figures(canvas: Canvas, box: Box, live: Live) -> None:
    rate, timer = box.cut_top(box.height * 0.56, 5)
    canvas.fill(Box(timer.left, timer.top - 2, timer.width, 1).inset(theme.GAP), theme.RULE)
    draw_rate(canvas, rate, live.rate_bpm, theme.DANGER if live.status.tone is Tone.DANGER else theme.GOOD)
    bar, timer = timer.cut_bottom(5, 1)
    label, figure = timer.cut_bottom(17)
    canvas.text(live.countdown, figure, 30, bold=True, across=CENTRE)
    canvas.text(live.countdown_label, label, theme.SMALL, theme.MUTED, across=CENTRE)
    if live.progress is not None:
        widgets.progress_bar(canvas, bar.inset(theme.GAP), live.progress)


def draw_quiz(canvas: Canvas, box: Box, quiz: Quiz) -> None:
    below, trace = box.cut_bottom(86, theme.GAP)
    place_sweep(canvas, trace, quiz.trace, quiz.scale)
    if quiz.answer:
        widgets.status_lines(canvas, below, quiz.answer)
        return
    for index, (label, cell) in enumerate(zip(quiz.choices, below.grid(2, 2, 4), strict=True)):
        widgets.choice(canvas, cell, label, Pick(index), index == quiz.focus, 16)
