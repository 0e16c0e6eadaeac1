"""sessions.csv: one row for every session in an export folder, whichever kiosk put it there."""

import codecs
import csv
import dataclasses
import io
import itertools
import re
from pathlib import Path

from ecg_kiosk.errors import InputError
from ecg_kiosk.storage.folder import SESSION_ID, SUMMARY, decode_json, parse_json
from ecg_kiosk.storage.history import Entry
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
    name = next(name for name in names if not target.has(name) or _is_ours(target, name))
    if target.read(name, len(content) + 1) != content:
        target.write(name, io.BytesIO(content))
    return name


def as_text(text: str) -> str:
    """An apostrophe stops a spreadsheet from running text as a formula, or turning 007 into 7."""
    # Under some regional settings a semicolon or a tab starts a new cell, even in this file.
    text = re.sub(r"([;\t\r\n][\s\"]*)([-+=@])", r"\1'\2", text)
    shows_unchanged = not text or text[0].isalpha() or re.fullmatch(r"[1-9]\d{0,10}", text)
    return text if shows_unchanged else f"'{text}"


def _is_ours(target: TargetFolder, name: str) -> bool:
    content = target.read(name, LARGEST_INDEX_BYTES) or b""
    if not content.startswith(HEADER_ROW):
        return False
    try:
        rows = list(csv.reader(io.StringIO(content.decode(errors="replace"), newline="")))[1:]
    except csv.Error:
        return False
    # A row that is too short is damage, to be repaired; a longer one holds somebody's notes.
    return all(len(row) <= len(COLUMNS) for row in rows)


def _read_entry(target: TargetFolder, name: str) -> Entry | None:
    path = Path(name, SUMMARY)
    try:
        with target.subfolder(name) as folder:
            content = folder.read(SUMMARY, LARGEST_SUMMARY_BYTES) or b""
        return decode_json(Entry, parse_json(content, path) | {"id": name}, path)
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
