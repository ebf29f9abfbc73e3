# shellcheck shell=bash disable=SC2154 # daemon.sh sets the variables
# The small faults of a year, for scripts/soak. Source it after daemon.sh.

# await_status JQ: waits for a status of which JQ is true.
await_status() {
    until curl --silent --fail --noproxy '*' --max-time 30 "$url/api/status" | jq -e "$1" >/dev/null 2>&1; do
        [[ -d /proc/$daemon ]] || fail "the run ended before $1; a short one may need more hours"
        sleep 0.2
    done
}

await_problem() {
    await_status "any(.problems[]; .kind == \"$1\")"
    echo "Reported: $1"
}

# reload_with SED: reloads the configuration as SED changes it.
reload_with() {
    sed "$1" "$folder/sound.toml" >"$folder/next.toml"
    mv "$folder/next.toml" "$folder/idlewave.toml"
    kill -HUP "$daemon"
}

# prepare_clock: sets $false_clock to the variables under which step_clock moves a daemon's clock.
prepare_clock() {
    c++ -shared -fPIC -o "$folder/clock.so" crates/testbed/native/wall_clock.cpp -ldl
    step_clock 0
    # shellcheck disable=SC2034 # for the caller
    false_clock=("LD_PRELOAD=$folder/clock.so" "IDLEWAVE_TESTBED=$folder")
}

step_clock() {
    local bytes='' bits
    for bits in {0..56..8}; do bytes+=$(printf '\\x%02x' $((($1 >> bits) & 255))); done
    printf '%b' "$bytes" 1<>"$folder/wall-clock"
}

# Those that must cost the running daemon no second of its time.
meet_mishaps() {
    local store=$folder/traces.db
    cp "$folder/idlewave.toml" "$folder/sound.toml"
    await_problem mqtt-failing
    step_clock $((365 * 86400))
    await_problem clock-wrong
    step_clock $((95 * 365 * 86400))
    await_status 'any(.problems[]; .message | contains("the year 21"))'
    step_clock 0

    reload_with 's/max-size/max-sise/'
    await_problem reload-failed
    until "$idlewave" export --store "$store" --hourly 2>/dev/null | awk -F , '{ s += $4 } END { exit s < 1200 }'; do
        await_status true
        sleep 1
    done
    reload_with 's/max-size/max-age = 90, max-size/'
    await_problem thinning-delayed
    reload_with ''
    await_status '[.problems[].kind] - ["radio-down"] == ["mqtt-failing"]'

    "$idlewave" backup --store "$store" "$folder/copy.db"
    until [[ $(sqlite3 -cmd '.timeout 5000' "$store" "
        UPDATE chunks SET data = CAST(substr(data, 1, 5) || x'ff' || substr(data, 6) AS BLOB)
        WHERE id = (SELECT max(id) FROM chunks) RETURNING 'hit'") == hit ]]; do
        await_status true
    done
    await_problem store-damaged
}

survive_damaged_header() {
    local store=$folder/traces.db
    printf '\x06' | dd of="$store" bs=1 seek=63 conv=notrunc status=none
    ! "$idlewave" run --config "$folder/idlewave.toml" --duration 1 2>"$folder/log" || fail "it ran on format 6"
    grep -q -- --salvage "$folder/log" || fail "a damaged header got no cure"
    "$idlewave" backup --salvage --store "$store" "$folder/mended.db" 2>/dev/null
    "$idlewave" backup --force --store "$folder/mended.db" "$store" 2>/dev/null
    "$idlewave" export --store "$store" 2>/dev/null | cmp - "$folder/periods.csv" || fail "the salvage is not whole"
}

survive_deletion() {
    sed -i 's/speed = "max"/speed = 1/' "$folder/idlewave.toml"
    start_daemon --
    # The simulated hours have carried it there.
    await_problem store-ahead
    rm "$folder/traces.db"
    await_problem store-replaced
    kill "$daemon"
    await_daemon
}

survive_small_disk() {
    local isolated=(unshare --map-root-user --mount)
    if ! "${isolated[@]}" true; then
        echo "SKIPPED: the small disk needs a mount namespace"
        return
    fi
    mkdir "$folder/disk"
    sed 's|traces.db", max-size = [0-9]*|disk/traces.db"|' "$folder/sound.toml" >"$folder/idlewave.toml"
    # shellcheck disable=SC2016 # for the inner shell
    "${isolated[@]}" sh -c 'mount -n -t tmpfs -o size=400k tmpfs "$0" && exec "$@"' "$folder/disk" \
        "$idlewave" run --config "$folder/idlewave.toml" --duration 1h --json 2>"$folder/log" |
        jq -e '.store.write_errors + .store.lost_records == 0 and any(.problems[]; .kind == "disk-short")' >/dev/null ||
        fail "the store did not fit itself into its disk: $(tail -n 5 "$folder/log")"
    echo "Reported: disk-short"
}

refuse_huge_files() {
    awk 'BEGIN { for (i = 0; i < 1250000; i++) print "[[channel]]" }' >"$folder/huge.toml"
    tar -czf "$folder/huge.sigmf.gz" -C "$folder" --transform "s/.*/$(printf '%099999d' 0)/" sound.toml
    "$idlewave" run --config "$folder/huge.toml" 2>"$folder/log" || true
    "$idlewave" detect "$folder/huge.sigmf.gz" 2>>"$folder/log" || true
    [[ $(grep -c 'over the limit' "$folder/log") == 2 ]] || fail "a huge file was not refused: $(cat "$folder/log")"
}
