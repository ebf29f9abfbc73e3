#!/usr/bin/env bash
# remote-server.sh DRIVERS ADDRESS: SoapySDRServer, which exits unless avahi answers, with a bus and
# an avahi of its own. The testbed starts it inside scripts/isolated, in new mount and PID namespaces.
set -euo pipefail
: "${IDLEWAVE_ISOLATED:?run this only inside scripts/isolated}"
programs=$1/root/usr

mount -n -t tmpfs tmpfs /run
mkdir /run/dbus
# avahi insists on a user and group of its name, and this namespace has only root's numbers.
printf '%s:x:0:0::/:/bin/false\n' root avahi >/run/passwd
printf '%s:x:0:\n' root avahi >/run/group
mount -n --bind /run/passwd /etc/passwd
mount -n --bind /run/group /etc/group
printf '[server]\nuse-ipv6=no\n' >/run/avahi.conf

export DBUS_SYSTEM_BUS_ADDRESS=unix:path=/run/dbus/system_bus_socket
dbus-daemon --session --address="$DBUS_SYSTEM_BUS_ADDRESS" --fork
"$programs/sbin/avahi-daemon" --daemonize --no-drop-root --no-chroot --no-rlimits --file=/run/avahi.conf
exec "$programs/bin/SoapySDRServer" --bind="$2"
