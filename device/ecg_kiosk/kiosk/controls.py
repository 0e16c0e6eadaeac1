"""The three buttons as keys, repeating while one is held."""

from collections.abc import Callable
from contextlib import ExitStack, closing

from gpiozero import Factory

from ecg_kiosk.config.acquisition import PinsConfig
from ecg_kiosk.doctor.appliance import check_buttons
from ecg_kiosk.doctor.check import Check, Verdict
from ecg_kiosk.errors import Fault, KioskError
from ecg_kiosk.hardware.buttons import Button, Buttons
from ecg_kiosk.hardware.events import Event, Key, Repeat

REPEAT_AFTER_S, REPEAT_EVERY_S = 0.6, 0.14
RETRY_EVERY_S = 10.0


class Controls:
    """Pins that cannot be had are a fault, and are tried again. With no `open_pins`, there are no buttons to miss."""

    def __init__(self, pins: PinsConfig, open_pins: Callable[[], Factory] | None) -> None:
        self._pins, self._open_pins = pins, open_pins
        self._opened = ExitStack()
        self._buttons: Buttons | None = None
        self._error: KioskError | None = None
        self._down: Button | None = None
        self._next_try_s = self._next_repeat_s = 0.0

    @property
    def faults(self) -> tuple[Fault, ...]:
        if self._error is None:
            return ()
        return (Fault("buttons_missing", "The buttons do not work", f"Use touch instead: {self._error}."),)

    def poll(self, now_s: float) -> list[Event]:
        if not self._buttons and now_s >= self._next_try_s:
            self._next_try_s = now_s + RETRY_EVERY_S
            self._open()
        if not self._buttons:
            return []
        if presses := self._buttons.presses():
            self._down, self._next_repeat_s = presses[-1], now_s + REPEAT_AFTER_S
        elif self._down and self._down not in self._buttons.held():
            self._down = None
        elif self._down and now_s >= self._next_repeat_s:
            self._next_repeat_s = now_s + REPEAT_EVERY_S
            return [Repeat(Key[self._down.name])]
        return [Key[button.name] for button in presses]

    def check(self) -> Check:
        """The button that asked for the check may still be down."""
        if self._buttons:
            return check_buttons([button.value for button in self._buttons.held() if button is not self._down])
        return check_buttons(self._error) if self._error else Check("Buttons", Verdict.NOT_TESTED, "none are in use")

    def close(self) -> None:
        self._opened.close()

    def _open(self) -> None:
        if not self._open_pins:
            return
        try:
            factory = self._opened.enter_context(closing(self._open_pins()))
            self._buttons, self._error = self._opened.enter_context(closing(Buttons(self._pins, factory))), None
        except KioskError as error:
            self._opened.close()
            self._error = error
