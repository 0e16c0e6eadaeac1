import os
import shutil
import subprocess
from pathlib import Path

import pytest

from ecg_kiosk.errors import KioskError
from ecg_kiosk.hardware.stick import UsbSticks
from ecg_kiosk.hardware.stick_broker import MOUNT_POINT, StickBroker
from tests.hardware.fake_root import broker, put, short_root

SD_CARD = "179:2", "/dev/root"
EFI = "TYPE=vfat\nPART_ENTRY_TYPE=c12a7328-f81f-11d2-ba4b-00a0c93ec93b"


class Computer:
    """Its disks as /sys shows them, and blkid, mount and umount."""

    def __init__(self, root):
        self.root, self.volume = root, root / MOUNT_POINT
        self.sticks = UsbSticks(root)
        self.commands, self.failing, self._media = [], None, 0
        self.volume.mkdir(parents=True)
        self.has_mounted(*SD_CARD)

    def has_mounted(self, number, source):
        put(self.root, "proc/self/mountinfo", f"20 1 {number} / / rw shared:1 - ext4 {source} rw")

    def plug(self, whole="", partitions=(), name="sda", major=8, sectors=1000, read_only=0):
        self._media += 1
        put(self.root, f"dev/ecg-kiosk/{name}")
        self._add(name, whole, dev=f"{major}:0", size=sectors, ro=read_only, diskseq=self._media)
        for number, (size, facts) in enumerate(partitions, 1):
            self._add(f"{name}/{name}{number}", facts, dev=f"{major}:{number}", size=size, partition=number)

    def pull(self):
        shutil.rmtree(self.root / "sys/block/sda")

    def broker(self):
        return broker(self.root, "stick", lambda daemon: daemon.serve(StickBroker(daemon, self.root, self._run).lend))

    def export(self, meanwhile=lambda folder: None, stick=None):
        stick = stick or self.sticks.inserted()
        with self.broker():
            meanwhile(self.sticks.mount(stick))
            self.sticks.unmount(stick)

    def ran(self):
        return [command[0] for command in self.commands]

    def _add(self, folder, facts, **attributes):
        put(self.root, f"dev/{Path(folder).name}", facts)
        for name, value in attributes.items():
            put(self.root, f"sys/block/{folder}/{name}", value)

    def _run(self, command):
        if command[0] == "blkid":
            return subprocess.CompletedProcess(command, 0, Path(command[-1]).read_text(), "")
        self.commands.append(command)
        if command[0] == self.failing:
            return subprocess.CompletedProcess(command, 32, "", "")
        self.has_mounted(*(("0:40", f"/dev/{Path(command[-2]).name}") if command[0] == "mount" else SD_CARD))
        return subprocess.CompletedProcess(command, 0, "", "")


@pytest.fixture
def computer():
    with short_root() as root:
        yield Computer(root)


def test_a_stick_is_seen_until_pulled_and_is_new_when_plugged_again(computer):
    assert computer.sticks.inserted() is None
    computer.plug()
    first = computer.sticks.inserted()
    assert first == computer.sticks.inserted() is not None
    computer.pull()
    assert computer.sticks.inserted() is None
    computer.plug()
    assert computer.sticks.inserted() not in (None, first)


@pytest.mark.parametrize(("number", "source"), [("8:1", "/dev/root"), ("0:31", "/dev/sda1"), ("8:0", "/dev/root")])
def test_the_system_disk_is_never_a_stick(computer, number, source):
    computer.plug(partitions=[(900, "TYPE=ext4")])
    token = computer.sticks.inserted()
    computer.has_mounted(number, source)
    assert computer.sticks.inserted() is None
    with pytest.raises(KioskError):
        computer.export(stick=token)
    assert computer.ran() == []
    computer.plug(name="sdb", major=65)
    assert computer.sticks.inserted().startswith("sdb")


def test_an_empty_card_reader_and_a_disk_under_a_volume_are_not_sticks(computer):
    computer.plug(sectors=0)
    computer.plug(name="sdb", partitions=[(900, "TYPE=crypto_LUKS")])
    put(computer.root, "sys/block/sdb/sdb1/holders/dm-0")
    assert computer.sticks.inserted() is None


@pytest.mark.parametrize(
    ("whole", "partitions", "device", "kind"),
    [
        ("TYPE=vfat", [], "sda", "vfat"),
        ("TYPE=exfat", [(900, "")], "sda", "exfat"),
        ("PTTYPE=dos", [(100, "TYPE=vfat"), (800, "TYPE=ext4")], "sda2", "ext4"),
        ("PTTYPE=gpt", [(600, EFI), (300, "TYPE=exfat")], "sda2", "exfat"),
        ("TYPE=ext4", [(800, "TYPE=ntfs"), (100, "TYPE=vfat")], "sda2", "vfat"),
    ],
)
def test_the_largest_usable_volume_is_mounted_inert_and_then_unmounted(computer, whole, partitions, device, kind):
    computer.plug(whole, partitions)
    computer.export(lambda folder: (folder / "copy").write_text("ECG"))
    assert (computer.volume / "ecg-kiosk/copy").read_text() == "ECG"
    assert computer.ran() == ["mount", "umount"]
    *_, mounted_kind, _, options, mounted, _ = computer.commands[0]
    assert (Path(mounted).name, mounted_kind) == (device, kind)
    assert {"nosuid", "nodev", "noexec", "nosymfollow"} <= set(options.split(","))


@pytest.mark.parametrize(
    ("stick", "words"),
    [
        ({}, "not formatted"),
        ({"whole": "PTTYPE=dos", "partitions": [(900, "")]}, "not formatted"),
        ({"partitions": [(100, EFI), (800, "TYPE=apfs")]}, r"\(apfs\) is not supported"),
        ({"whole": "TYPE=vfat", "read_only": 1}, "read-only"),
    ],
)
def test_an_unusable_stick_is_explained_and_never_mounted(computer, stick, words):
    computer.plug(**stick)
    with pytest.raises(KioskError, match=words):
        computer.export()
    assert computer.ran() == []


@pytest.mark.parametrize(("command", "words"), [("mount", "cannot be read"), ("umount", "could not be unmounted")])
def test_a_failed_command_is_never_success(computer, command, words):
    computer.plug("TYPE=vfat")
    computer.failing = command
    with pytest.raises(KioskError, match=words):
        computer.export()


def test_a_stick_pulled_while_mounted_is_cleaned_up_but_not_called_safe(computer):
    computer.plug("TYPE=vfat")
    with pytest.raises(KioskError, match="was removed"):
        computer.export(lambda folder: computer.pull())
    assert computer.ran() == ["mount", "umount"]


def test_a_swapped_stick_is_not_taken_for_the_one_offered(computer):
    computer.plug("TYPE=vfat")
    offered = computer.sticks.inserted()
    computer.plug("TYPE=vfat")
    with pytest.raises(KioskError, match="was removed"):
        computer.export(stick=offered)


@pytest.mark.parametrize("make", [Path.touch, lambda path: path.symlink_to(path.parents[1])], ids=["file", "link"])
def test_something_else_with_the_folders_name_is_left_alone(computer, make):
    computer.plug("TYPE=ext4")
    make(computer.volume / "ecg-kiosk")
    before = (computer.volume / "ecg-kiosk").stat().st_mode
    with pytest.raises(KioskError, match="not a folder"):
        computer.export()
    assert (computer.volume / "ecg-kiosk").stat().st_mode == before
    assert computer.ran() == ["mount", "umount"]


def test_the_folder_is_out_of_reach_after_the_export(computer):
    computer.plug("TYPE=vfat")
    folders = []
    computer.export(folders.append)
    assert not os.path.exists(folders[0] / ".." / "ecg-kiosk")


def test_only_an_installed_kiosk_mounts(computer):
    computer.plug("TYPE=vfat")
    with pytest.raises(KioskError, match="only on an installed kiosk"):
        computer.sticks.mount(computer.sticks.inserted())
