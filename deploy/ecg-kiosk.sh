#!/bin/sh
# The ecg-kiosk command of an installed kiosk. Under sudo it runs as the kiosk's own user, because a file that root
# left in the data folder would lock the service out.
set -eu
program=/opt/ecg-kiosk/current/bin/ecg-kiosk

[ "$(id -u)" -eq 0 ] || exec "$program" "$@"

# The sampler's priority, as the service has it.
prlimit --pid $$ --rtprio=20 2>/dev/null || true

# Files named on the command line stay within reach, as under any sudo.
reach=+dac_override
if [ "${1-}" = doctor ]; then
    # It must see what the service sees, and so cannot stay in a private home folder.
    reach=-all
    cd /
fi
exec setpriv --reuid ecg-kiosk --regid ecg-kiosk --init-groups --inh-caps "$reach" --ambient-caps "$reach" \
    "$program" "$@"
