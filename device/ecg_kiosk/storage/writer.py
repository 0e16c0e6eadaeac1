"""The folder of a session that is being recorded."""

from pathlib import Path

import numpy as np

from ecg_kiosk.samples import Floats, Recording, SampleBlock
from ecg_kiosk.storage import codec, durable, faults_csv, samples_csv
from ecg_kiosk.storage.appender import Appender
from ecg_kiosk.storage.folder import FAULTS, HEADER, SAMPLES, SessionHeader, write_json
from ecg_kiosk.storage.reading import as_recording


class SessionWriter:
    """Holds the folder's lock until closed, which is how others know that the session is running."""

    def __init__(self, folder: Path, header: SessionHeader) -> None:
        self.folder, self.header = folder, header
        self._adc, self._ecg_mv, self._status = bytearray(), bytearray(), bytearray()
        # Under its real name the folder is always locked and has its header.
        draft = folder.with_name(folder.name + durable.PARTIAL)
        draft.mkdir()
        self._lock = durable.FolderLock(draft)
        try:
            (draft / SAMPLES).touch()
            (draft / FAULTS).touch()
            write_json(draft / HEADER, codec.encode(header))
            draft.rename(folder)
            durable.sync(folder.parent)
        except OSError:
            self._lock.close()
            raise
        self._samples, self._faults = Appender(folder / SAMPLES), Appender(folder / FAULTS)
        self._samples.append(samples_csv.HEADER_ROW)
        self._faults.append(faults_csv.HEADER_ROW)

    @property
    def sample_count(self) -> int:
        return len(self._status)

    @property
    def backlog_s(self) -> float:
        return self._samples.backlog_s

    @property
    def error(self) -> OSError | None:
        return self._samples.error

    def append(self, block: SampleBlock, filtered_mv: Floats) -> None:
        stored = samples_csv.as_stored(self.header, block)
        self._samples.append(samples_csv.format_rows(self.header, self.sample_count, stored, filtered_mv))
        self._adc += stored.adc.astype(np.float32).tobytes()
        self._ecg_mv += stored.ecg_mv.astype(np.float32).tobytes()
        self._status += stored.status.astype(np.uint8).tobytes()

    def mark_fault(self, code: str, begins: bool) -> None:
        self._faults.append(faults_csv.format_row(self.sample_count / self.header.fs_hz, code, begins))

    def finish(self) -> Recording:
        """Write the rest. Returns what reading the file would give, without the wait."""
        self._samples.close()
        self._faults.close()
        adc, ecg_mv = (np.frombuffer(bytes(column), np.float32) for column in (self._adc, self._ecg_mv))
        return as_recording(self.header, SampleBlock(adc, ecg_mv, np.frombuffer(bytes(self._status), np.uint8)))

    def close(self) -> None:
        self._lock.close()
