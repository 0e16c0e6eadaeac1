"""File operations that survive a power cut."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PARTIAL = ".partial"


def sync(path: Path) -> None:
    """Push a file, or the names in a folder, to the disk."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a name to write to. The file then appears at `path` whole, or not at all."""
    draft = path.with_name(f"{path.name}.{os.getpid()}{PARTIAL}")
    try:
        yield draft
        sync(draft)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    sync(path.parent)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="")


def append_line(path: Path, line: str) -> None:
    """Add a line that stays whole even if the one before it was cut short."""
    with path.open("ab") as file:
        file.write(f"\n{line}".encode())
        file.flush()
        os.fsync(file.fileno())


class FolderLock:
    """Exclusive use of a folder. The kernel frees it when the holder dies, so it is never stale."""

    def __init__(self, folder: Path) -> None:
        """Raises BlockingIOError if someone else holds it."""
        self._descriptor: int | None = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
        try:
            fcntl.flock(self._descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            self.close()
            raise

    def close(self) -> None:
        if self._descriptor is not None:
            os.close(self._descriptor)
            self._descriptor = None
