"""Looking after the device: checking its hardware, freeing its disk and powering it off."""

from collections.abc import Sequence

from ecg_kiosk.doctor.check import Check, Verdict
from ecg_kiosk.ui.flow.context import Context
from ecg_kiosk.ui.flow.page import Action, ListPage, Notice, Page, Step, Wait
from ecg_kiosk.ui.views import Body, Message, Row, Status, Tone
from ecg_kiosk.ui.wording import counted

DOCTOR, DELETE, POWER = "Hardware check", "Delete sessions", "Power off"
# The worst first.
VERDICTS = {
    Verdict.FAILED: ("Failed", Tone.DANGER),
    Verdict.WARNING: ("Warning", Tone.CAUTION),
    Verdict.OK: ("OK", Tone.GOOD),
    Verdict.NOT_TESTED: ("Not tested", Tone.MUTED),
}


def check_hardware(context: Context, back: Step) -> Page:
    def start() -> Page:
        checks = context.worker.submit(context.check_hardware)
        return Wait(
            context, DOCTOR, back, checks, lambda found: Findings(context, back, found), "Checking. Keep still…"
        )

    advice = "It takes a few seconds. To check the signal too, wear the electrodes, on battery power only."
    return Notice(context, DOCTOR, Status("Check every part?", advice), back, Action("Check", start))


class Findings(ListPage):
    verb = "Details"

    def __init__(self, context: Context, back: Step, checks: Sequence[Check]) -> None:
        super().__init__(context, back, DOCTOR)
        self.simulated = context.source.info.simulated
        self._checks = sorted(checks, key=lambda check: list(VERDICTS).index(check.verdict))

    def count(self) -> int:
        return len(self._checks)

    def row(self, index: int) -> Row:
        check = self._checks[index]
        word, tone = VERDICTS[check.verdict]
        return Row(check.name, word, tone=tone)

    def choose(self, index: int) -> Page:
        check = self._checks[index]
        word, tone = VERDICTS[check.verdict]
        words = f"{check.detail[:1].upper()}{check.detail[1:].rstrip('.')}. {check.advice}"
        return Notice(self.context, DOCTOR, Status(f"{check.name}: {word}", words, tone), self.again)


def ask_delete(context: Context, back: Step) -> Page:
    def tell(count: int) -> Page:
        return Notice(context, DELETE, Status(f"{counted(count, 'session')} deleted", tone=Tone.GOOD), back)

    def delete() -> Page:
        return Wait(context, DELETE, back, context.appliance.delete_exported(), tell, "Deleting…")

    def ask(exported: set[str]) -> Page:
        if not exported:
            advice = "Only sessions that were exported and verified can be deleted."
            return Notice(context, DELETE, Status("Nothing to delete", advice), back)
        advice = "Their exported copies were verified, and will be the only ones left. Other sessions stay."
        status = Status(f"Delete {counted(len(exported), 'session')}?", advice, Tone.DANGER)
        return Notice(context, DELETE, status, back, Action("Delete", delete))

    return Wait(context, DELETE, back, context.worker.submit(context.appliance.store.exported_ids), ask)


def ask_power_off(context: Context, back: Step) -> Page:
    def power_off() -> Page:
        work = context.appliance.power_off()
        return Wait(context, POWER, back, work, lambda _: Farewell(context, title=POWER), failure="Cannot power off")

    status = Status("Power off?", "Every recording is saved.")
    return Notice(context, POWER, status, back, Action("Power off", power_off))


class Farewell(Page):
    """An SPI panel keeps its last picture, so that one must not look like a working kiosk."""

    title = "ECG kiosk"

    def body(self) -> Body:
        if self.title == POWER:
            return Message(
                Status("Powering off", "Wait until the green light stays dark, then switch the battery off.")
            )
        return Message(Status("Stopped", "The kiosk is not running."))
