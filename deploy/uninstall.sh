#!/usr/bin/env bash
# Removes the kiosk, and keeps the recordings, the settings and the user that owns them.
set -euo pipefail

# shellcheck source=deploy/common.sh
source "$(dirname "$(readlink -f "$0")")/common.sh"

(($# == 0)) || fail "This takes no options. It removes the kiosk and keeps $DATA_DIR and $CONFIG." 2
require_root

if [[ -e $UNIT_DIR/ecg-kiosk.service ]]; then
    systemctl --quiet disable ecg-kiosk.service
    if systemd_is_running; then
        systemctl stop ecg-kiosk.service # saves a recording that is under way
        systemctl stop 'ecg-kiosk-*'
    fi
fi
rm -rf "$UNIT_DIR"/ecg-kiosk{.service,-*} "$UDEV_RULES" "$MODULES" "$COMMAND" "$PROGRAM_DIR" /run/ecg-kiosk-*
if systemd_is_running; then
    systemctl daemon-reload
    reload_udev
fi
[[ ! -f $BOOT_CONFIG ]] || set_boot_block "$BOOT_CONFIG" ""
sync

echo "The kiosk is removed. Its recordings are still in $DATA_DIR, and its settings in $CONFIG."
echo "Restart to get the login prompt back on the screen: sudo reboot"
