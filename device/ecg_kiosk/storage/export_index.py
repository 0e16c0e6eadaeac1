"""sessions.csv: one row for every session in an export folder, whichever kiosk put it there."""

import codecs
import contextlib
import csv
import dataclasses
import io
import itertools
import re
from pathlib import Path

from ecg_kiosk.errors import InputError
from ecg_kiosk.storage.folder import SESSION_ID, SUMMARY, parse_json
from ecg_kiosk.storage.history import Entry, entry_of
from ecg_kiosk.storage.target import TargetFolder

COLUMNS = [field.name for field in dataclasses.fields(Entry)]
LARGEST_SUMMARY_BYTES = 1 << 20
LARGEST_INDEX_BYTES = 1 << 24
# Without the byte-order mark, Excel reads the file in a legacy code page.
HEADER_ROW = codecs.BOM_UTF8 + ",".join(COLUMNS).encode() + b"\r\n"


def write_index(target: TargetFolder) -> str:
    """Returns the index's name, which is another if sessions.csv is someone else's file or was edited."""
    text = io.StringIO()
    entries = (_read_entry(target, name) for name in sorted(target.names()) if SESSION_ID.fullmatch(name))
    csv.writer(text).writerows(_row(entry) for entry in entries if entry)
    content = HEADER_ROW + text.getvalue().encode(errors="replace")
    names = itertools.chain(["sessions.csv"], (f"sessions-{number}.csv" for number in itertools.count(2)))
    return next(name for name in names if _write_if_ours(target, name, content))


def as_text(text: str) -> str:
    """An apostrophe stops a spreadsheet from running text as a formula, or turning 007 into 7."""
    # Under some regional settings a semicolon or a tab starts a new cell, even in this file.
    text = re.sub(r"([;\t\r\n][\s\"]*)([-+=@])", r"\1'\2", text)
    shows_unchanged = not text or text[0].isalpha() or re.fullmatch(r"[1-9]\d{0,10}", text)
    return text if shows_unchanged else f"'{text}"


def _write_if_ours(target: TargetFolder, name: str, content: bytes) -> bool:
    present = None
    if target.has(name):
        with contextlib.suppress(PermissionError):
            present = target.read(name, LARGEST_INDEX_BYTES)
        if present is None or not _is_ours(present):
            return False
    try:
        if present != content:
            target.write(name, content)
    except IsADirectoryError:
        return False
    return True


def _is_ours(content: bytes) -> bool:
    """What is too short is damage, or an earlier release's. Anything more holds somebody's notes."""
    if HEADER_ROW.startswith(content.rstrip(b"\0")):
        return True
    if not content.startswith(codecs.BOM_UTF8 + b"id,"):
        return False
    try:
        header, *rows = csv.reader(io.StringIO(content.decode("utf-8-sig", errors="replace"), newline=""))
    except csv.Error:
        return False
    return set(header) <= set(COLUMNS) and all(len(row) <= len(header) for row in rows)


def _read_entry(target: TargetFolder, name: str) -> Entry | None:
    """Releases only add keys, so a newer kiosk's sessions keep their rows."""
    path = Path(name, SUMMARY)
    try:
        with target.subfolder(name) as folder:
            content = folder.read(SUMMARY, LARGEST_SUMMARY_BYTES) or b""
        return entry_of(parse_json(content, path) | {"id": name}, path)
    except (InputError, NotADirectoryError, PermissionError):
        return None


def _row(entry: Entry) -> list[str]:
    cells = {name: _cell(getattr(entry, name)) for name in COLUMNS}
    if local_time := re.match(r"(\d{4}-\d\d-\d\d)T(\d\d:\d\d:\d\d)", entry.started_at or ""):
        cells["started_at"] = " ".join(local_time.groups())  # the form that spreadsheets take for a date
    return list((cells | {"id": entry.id}).values())


def _cell(value: str | float | list[str] | None) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return str(round(value))  # whole numbers read the same where the decimal sign is a comma
    return as_text(value if isinstance(value, str) else " ".join(value))
