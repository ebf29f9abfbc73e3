# shellcheck shell=bash
# For scripts that put the daemon to the test. Source it from the project's root, after packages.sh.
#
# It sets $idlewave to the release build, or to $IDLEWAVE, and $folder to a scratch folder. At
# the exit, the folder is removed and every job that still runs is ended.

export LC_ALL=C SOAPY_SDR_ROOT=/nonexistent
unset SOAPY_SDR_PLUGIN_PATH NOTIFY_SOCKET JOURNAL_STREAM

if [[ -z ${IDLEWAVE:-} ]]; then
    need_listed scripts/packages/build.txt
    cargo build --release --locked -p idlewave
fi
idlewave=$(realpath -e "${IDLEWAVE:-${CARGO_TARGET_DIR:-target}/release/idlewave}")
folder=$(mktemp -d)

end_jobs() {
    local job
    for job in $(jobs -p); do kill "$job" 2>/dev/null || true; done
    wait
}
trap 'end_jobs; rm -rf "$folder"' EXIT

fail() {
    echo "FAILED: $*" >&2
    exit 1
}

# start_daemon [NAME=VALUE]... -- [ARGUMENT]...: runs $folder/idlewave.toml with these variables.
# Sets $daemon to its process and $url to its dashboard. Its last status goes to $folder/status.json.
start_daemon() {
    local variables=()
    while [[ $1 != -- ]]; do
        variables+=("$1")
        shift
    done
    : >"$folder/log"
    env "${variables[@]}" "$idlewave" run --config "$folder/idlewave.toml" --json "${@:2}" \
        >"$folder/status.json" 2>"$folder/log" &
    daemon=$!
    # shellcheck disable=SC2034 # for the caller
    until url=$(grep -m 1 -oP 'dashboard is at \Khttp://[^/]+' "$folder/log"); do
        [[ -d /proc/$daemon ]] || fail "the daemon did not start: $(cat "$folder/log")"
        sleep 0.1
    done
}

# await_daemon: waits for it to end well.
await_daemon() {
    wait "$daemon" || fail "the daemon exited with $?: $(tail -n 5 "$folder/log")"
}

# proc FILE FIELD: a number from the daemon's /proc/PID/FILE.
proc() {
    awk -v field="$2:" '$1 == field { print $2; found = 1 } END { exit !found }' "/proc/$daemon/$1" 2>/dev/null
}

# require_tiling CSV: each channel's rows must follow one another with no hole and no overlap.
require_tiling() {
    awk -F , 'NR > 1 {
        if ($1 in end && ($3 - end[$1]) ^ 2 > 2e-6 ^ 2) { print "a hole or an overlap before " $0; exit 1 }
        end[$1] = $3 + $4
    }' "$1" >&2 || fail "the trace does not tile its time"
}
