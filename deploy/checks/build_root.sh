#!/usr/bin/env bash
# Builds a Debian tree that stands in for Raspberry Pi OS Lite: build_root.sh bookworm|trixie FOLDER
# shellcheck disable=SC2016 # mmdebstrap expands $1 in its hooks
set -euo pipefail

rm -rf "$2.partial"
mmdebstrap --variant=minbase \
    --include=systemd-sysv,udev,dbus,kmod,procps,python3,python3-venv,tzdata,linux-image-amd64,qemu-guest-agent \
    --dpkgopt=force-unsafe-io --dpkgopt='path-exclude=/usr/share/doc/*' --dpkgopt='path-exclude=/usr/share/locale/*' \
    --essential-hook='mkdir -p "$1/etc/initramfs-tools/conf.d"' \
    --essential-hook='echo MODULES=list > "$1/etc/initramfs-tools/conf.d/small"' \
    --customize-hook='printf "virtio_pci\nvirtio_blk\next4\ncrc32c\n" >> "$1/etc/initramfs-tools/modules"' \
    --customize-hook='chroot "$1" update-initramfs -u' \
    --customize-hook='mkdir "$1/boot/firmware"' \
    --customize-hook='printf "dtoverlay=vc4-kms-v3d\n[cm4]\notg_mode=1\n" > "$1/boot/firmware/config.txt"' \
    "$1" "$2.partial" "deb http://deb.debian.org/debian $1 main"
mv "$2.partial" "$2"
