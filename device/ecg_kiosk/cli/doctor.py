"""ecg-kiosk doctor: check each part of the hardware and say what to fix."""

import argparse
import contextlib
import shutil
import textwrap
from typing import TYPE_CHECKING

from ecg_kiosk.config.schema import Config
from ecg_kiosk.doctor.check import Check, Verdict
from ecg_kiosk.errors import InputError, KioskError

if TYPE_CHECKING:
    from ecg_kiosk.hardware.buttons import Buttons

SHORTEST_S, LONGEST_S = 2, 3600
NAME_WIDTH, VERDICT_WIDTH = 15, 12


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--source", default="ads1115", metavar="S", help="the source to check (default: %(default)s)")
    parser.add_argument("--seconds", type=float, default=5, help="how long to sample (default: %(default)s)")
    parser.add_argument("--hands-on", action="store_true", help="also ask for each button and electrode to be tried")


def run(args: argparse.Namespace, config: Config) -> int:
    from ecg_kiosk.doctor import appliance, hands_on
    from ecg_kiosk.doctor.examination import examine
    from ecg_kiosk.sources.factory import open_source

    if not SHORTEST_S <= args.seconds <= LONGEST_S:
        raise InputError(f"--seconds must be from {SHORTEST_S} to {LONGEST_S}, not {args.seconds:g}")
    with contextlib.ExitStack() as opened:
        source = opened.enter_context(contextlib.closing(open_source(args.source, config)))
        if source.info.simulated:
            if args.hands_on:
                raise InputError("--hands-on needs real hardware, and this source is simulated")
            _tell("The source is simulated: this says nothing about real hardware.")
            buttons = None
            controls = [Check(name, Verdict.NOT_TESTED, "the source is simulated") for name in ("Buttons", "Display")]
        else:
            buttons = _open_buttons(config, opened)
            stuck = buttons if isinstance(buttons, KioskError) else [button.value for button in buttons.held()]
            controls = [appliance.check_buttons(stuck), _check_display(config)]
        _tell(f"Sampling for {args.seconds:g} s. On battery power only, wear the electrodes and keep still.")
        checks = examine(config, source, controls, seconds=args.seconds)
        if args.hands_on and buttons and not isinstance(buttons, KioskError):
            checks += hands_on.try_buttons(buttons, config.pins, _tell)
            if source.stats.readings and not source.info.remote:
                checks += hands_on.try_lead_off(source, config.pins, _tell)
    for check in checks:
        print(_describe(check))
    if failed := [check.name for check in checks if check.verdict is Verdict.FAILED]:
        raise KioskError(f"To be fixed: {', '.join(failed)}.")
    return 0


def _open_buttons(config: Config, opened: contextlib.ExitStack) -> "Buttons | KioskError":
    from ecg_kiosk.hardware.buttons import Buttons
    from ecg_kiosk.hardware.pins import open_pin_factory

    try:
        factory = opened.enter_context(contextlib.closing(open_pin_factory(simulated=False)))
        return opened.enter_context(contextlib.closing(Buttons(config.pins, factory)))
    except KioskError as error:
        return error


def _check_display(config: Config) -> Check:
    from ecg_kiosk.doctor.appliance import check_display
    from ecg_kiosk.hardware.panel import Panel

    with contextlib.closing(Panel(None, config.display.rotation_deg)) as panel:
        return check_display(panel.surface.get_size(), panel.faults)


def _tell(words: str) -> None:
    print(words, flush=True)


def _describe(check: Check) -> str:
    verdict = check.verdict.value.upper() if check.verdict is Verdict.FAILED else check.verdict.value
    indent = " " * (NAME_WIDTH + VERDICT_WIDTH)
    width = max(shutil.get_terminal_size().columns, 2 * len(indent))
    advice = textwrap.wrap(check.advice, width, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False)
    return "\n".join([f"{check.name:{NAME_WIDTH}}{verdict:{VERDICT_WIDTH}}{check.detail}", *advice])
