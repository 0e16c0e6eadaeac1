import os
from pathlib import Path

# The tests already run one a core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("SDL_VIDEODRIVER", "dummy")

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("quick")

RECORDINGS = Path(os.environ.get("ECG_RECORDINGS", Path(__file__).parents[2] / "shared" / "data"))


@pytest.fixture(scope="session")
def recordings():
    """The folder of public recordings: mitdb, ludb and so on."""
    if not (RECORDINGS / "mitdb").is_dir():
        pytest.skip("needs PhysioNet's recordings: set ECG_RECORDINGS to the folder that holds mitdb")
    return RECORDINGS


@pytest.fixture(scope="session")
def real_ecg():
    """Five real minutes that are always at hand, as (samples_mv, fs_hz)."""
    import sleepecg

    return sleepecg.get_toy_ecg()


@pytest.fixture
def store(tmp_path):
    from ecg_kiosk.storage.store import SessionStore

    return SessionStore(tmp_path / "data")


@pytest.fixture
def command(capsys, store):
    """Runs ecg-kiosk in this process on the test's data folder. Returns (status, stdout, stderr)."""
    from ecg_kiosk.cli.main import main

    def run(*arguments):
        try:
            status = main([*map(str, arguments), "--data-dir", str(store.data_dir)])
        except SystemExit as exit:
            status = exit.code
        return status, *capsys.readouterr()

    return run
