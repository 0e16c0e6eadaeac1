"""Every dependency installs on a Pi without a compiler, and none is missing from the pins."""

import pytest

from deploy.checks.guests import PYTHONS, REPOSITORY, download_wheels


@pytest.mark.parametrize("python", PYTHONS.values())
def test_the_pins_resolve_to_themselves_as_aarch64_wheels(tmp_path, python):
    download_wheels(tmp_path, python, "aarch64")
    wheels = {"==".join(wheel.name.lower().split("-")[:2]).replace("_", "-") for wheel in tmp_path.iterdir()}
    lines = (REPOSITORY / "deploy/requirements.txt").read_text().splitlines()
    assert wheels == {line for line in lines if "==" in line}
