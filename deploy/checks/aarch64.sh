#!/usr/bin/env bash
# Runs the analysis on an emulated Cortex-A53 with the pinned wheels: first that it finds the same beats as this
# computer does, in the synthetic rhythms, a real ECG and any FILE given; then its tests.
# Usage, as root: aarch64.sh [FILE...]     PYTEST_ADDOPTS narrows the tests.
set -euo pipefail

files=()
for file in "$@"; do files+=("$(readlink -f "$file")"); done
cd "$(dirname "$0")/../.."
root=/var/tmp/ecg-kiosk-checks/arm64
packages=$root/packages-$(sha256sum <deploy/requirements.txt | cut -c 1-12)
python=$root/usr/bin/emulated-python
export OPENBLAS_NUM_THREADS=1

if [[ ! -x $python ]]; then
    rm -rf "$root"
    mkdir -p "$root"
    mmdebstrap --variant=extract --architectures=arm64 --include=python3,libstdc++6 bookworm "$root"
    # It names itself as the interpreter, so that tests can start Python with no binfmt_misc.
    cat >"$python" <<END
#!/bin/sh
exec qemu-aarch64-static -cpu cortex-a53 -L $root -U OPENBLAS_CORETYPE -0 $python $root/usr/bin/python3.11 "\$@"
END
    chmod +x "$python"
fi
if [[ ! -d $packages ]]; then
    .venv/bin/pip install --quiet --upgrade --no-compile --target "$packages.partial" --only-binary :all: \
        --python-version 3.11 --platform=manylinux{2014,_2_{17..36}}_aarch64 \
        -r deploy/requirements.txt pytest hypothesis sleepecg wfdb
    mv "$packages.partial" "$packages"
fi

emulated() {
    PYTHONPATH=$PWD/device:$packages "$python" "$@"
}

.venv/bin/python deploy/checks/same_beats.py save "$root/beats.pickle" "${files[@]}"
emulated deploy/checks/same_beats.py compare "$root/beats.pickle"
emulated -m pytest -q -p no:cacheprovider tests/analysis
