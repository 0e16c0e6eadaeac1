"""A folder on someone else's disk, where no link is followed and no file is trusted."""

import contextlib
import errno
import hashlib
import io
import os
import stat
from collections.abc import Iterator
from pathlib import Path

from ecg_kiosk.storage.durable import PARTIAL


class VerifyError(OSError):
    """What was read back is not what was written."""


class TargetFolder:
    """Every operation goes through the folder's descriptor, so a stick that is pulled fails at once."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor

    @classmethod
    def at(cls, path: Path) -> "TargetFolder":
        return cls(os.open(path, os.O_RDONLY | os.O_DIRECTORY))

    def __enter__(self) -> "TargetFolder":
        return self

    def __exit__(self, *exception: object) -> None:
        os.close(self._descriptor)

    def names(self) -> list[str]:
        return os.listdir(self._descriptor)

    def has(self, name: str) -> bool:
        try:
            os.stat(name, dir_fd=self._descriptor, follow_symlinks=False)
        except FileNotFoundError:
            return False
        return True

    def subfolder(self, name: str) -> "TargetFolder":
        """Raises NotADirectoryError for a link or a file."""
        return TargetFolder(os.open(name, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW, dir_fd=self._descriptor))

    @contextlib.contextmanager
    def new_subfolder(self, name: str) -> Iterator["TargetFolder"]:
        """The folder takes its name only once it has been filled."""
        draft = name + PARTIAL
        if not self.has(draft):
            os.mkdir(draft, dir_fd=self._descriptor)
        with self.subfolder(draft) as folder:
            try:
                yield folder
            except OSError:
                with contextlib.suppress(OSError):  # give a full stick its room back
                    folder._remove_files()
                    os.rmdir(draft, dir_fd=self._descriptor)
                raise
        self._rename(draft, name)

    def read(self, name: str, most_bytes: int) -> bytes | None:
        """The start of a plain file; None for anything else."""
        with self._plain_file(name) as file:
            return file.read(most_bytes) if file else None

    def digest(self, name: str) -> bytes | None:
        """Of a plain file as the disk holds it, not as the cache does."""
        with self._plain_file(name) as file:
            if file is None:
                return None
            os.fsync(file.fileno())
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
            return hashlib.file_digest(file, "sha256").digest()

    def write(self, name: str, content: bytes) -> None:
        """Copy, read back, and only then give the file its name."""
        draft = name + PARTIAL
        self._remove(draft)
        try:
            descriptor = os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o666, dir_fd=self._descriptor)
            with open(descriptor, "wb") as file:
                file.write(content)
                file.flush()
                os.fsync(descriptor)
            if self.digest(draft) != hashlib.sha256(content).digest():
                raise VerifyError(errno.EIO, "a copy read back wrong")
            self._rename(draft, name)
        except OSError:
            with contextlib.suppress(OSError):
                self._remove(draft)
            raise

    @contextlib.contextmanager
    def _plain_file(self, name: str) -> Iterator[io.BufferedReader | None]:
        if not self.has(name) or not stat.S_ISREG(os.lstat(name, dir_fd=self._descriptor).st_mode):
            yield None
            return
        with open(os.open(name, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK, dir_fd=self._descriptor), "rb") as file:
            yield file

    def _rename(self, old: str, new: str) -> None:
        os.rename(old, new, src_dir_fd=self._descriptor, dst_dir_fd=self._descriptor)
        os.fsync(self._descriptor)

    def _remove(self, name: str) -> None:
        with contextlib.suppress(FileNotFoundError):
            os.unlink(name, dir_fd=self._descriptor)

    def _remove_files(self) -> None:
        for name in self.names():
            self._remove(name)
