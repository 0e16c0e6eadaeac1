"""The suites, by name."""

from collections.abc import Callable
from functools import partial
from typing import Any

from bench.accuracy.beats import beat_figures, count_beats
from bench.accuracy.rhythm import count_rhythm, count_ventricular, rhythm_figures, ventricular_figures
from bench.accuracy.tally import Figures
from bench.accuracy.waves import count_waves, wave_figures

# suite: database, what to count in one record, how to sum it up
SUITES: dict[str, tuple[str, Callable[..., Any], Callable[[list[Any]], Figures]]] = {
    "beats": ("mitdb", partial(count_beats, condition="clean"), beat_figures),
    "device": ("mitdb", partial(count_beats, condition="device"), beat_figures),
    "noise": ("mitdb", partial(count_beats, condition="noise"), beat_figures),
    "ludb": ("ludb", count_waves, wave_figures),
    "qtdb": ("qtdb", count_waves, wave_figures),
    "rhythm": ("cinc2017", count_rhythm, rhythm_figures),
    "ventricular": ("vfdb", count_ventricular, ventricular_figures),
}


def show(suite: str, figures: Figures) -> None:
    print(f"{suite}: " + ", ".join(f"{name} {value}" for name, value in figures.items()), flush=True)
