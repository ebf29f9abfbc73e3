-- Format 2. The header has application_id 0x49444C57 ("IDLW") and the format in user_version.
-- Format 1 is format 2 without levels, so migrating is one transaction that rewrites no row.
--
-- Times are nanoseconds of Unix time, and an `hour` counts hours since 1970.
--
-- Blobs other than documents are unsigned LEB128 integers, followed by the CRC-32 of their bytes,
-- little-endian. A difference is zigzag-coded. States are 0 busy, 1 idle, 2 unknown; censoring is
-- 0 no, 1 start, 2 end, 3 both.
--
-- SPANS: their count; a unit in ns; then for each, 4 * its length in units + its state.
-- LEVEL: 0 for none; else 1 + its SNR in 0.1 dB, then its offset in Hz, each as a difference from
--        the level before, or from 0.

-- A name, its latest settings, where its kept time starts (first_ns) and its raw periods start
-- (thinned_ns), and the period that was open when `recent` was last emptied, coded as a chunk.
CREATE TABLE channels (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL UNIQUE,
    frequency_hz REAL,
    bandwidth_hz REAL,
    min_gap_s REAL,
    resolution_s REAL,
    first_ns INTEGER,
    thinned_ns INTEGER,
    raw_bytes INTEGER NOT NULL DEFAULT 0,
    open_period BLOB
);

-- One flush: the new spans of all channels. It is emptied into `chunks` and `hours` at 128 KiB or
-- sooner. data, for each channel: its id; its start, as a difference from the one before, or from
-- 0; SPANS. Neighbours of one state join, a hole is unknown, and time already covered is ignored.
-- Then for each channel with levels: 0; its id; their count; for each, its burst's end as a
-- difference from the last time in the blob, and a LEVEL.
CREATE TABLE recent (
    id INTEGER PRIMARY KEY,
    data BLOB NOT NULL
);

-- Up to 4,096 finished periods of one channel. data: the censoring of the outer two ends; the
-- start, as a difference from 0; SPANS; optionally a LEVEL for each busy span.
CREATE TABLE chunks (
    id INTEGER PRIMARY KEY,
    channel INTEGER NOT NULL,
    end_ns INTEGER NOT NULL,
    min_gap_s REAL NOT NULL,
    data BLOB NOT NULL,
    UNIQUE (channel, end_ns)
);

-- An idle period seen only through sensing windows. In a fit it replaces the cut period at at_ns.
CREATE TABLE bounds (
    channel INTEGER NOT NULL,
    at_ns INTEGER NOT NULL,
    lo_ns INTEGER NOT NULL,
    hi_ns INTEGER,
    PRIMARY KEY (channel, at_ns)
) WITHOUT ROWID;

-- A channel's busy time, idle time and bursts in one hour, from its finished periods.
CREATE TABLE hours (
    channel INTEGER NOT NULL,
    hour INTEGER NOT NULL,
    busy_ns INTEGER NOT NULL,
    idle_ns INTEGER NOT NULL,
    bursts INTEGER NOT NULL,
    PRIMARY KEY (channel, hour)
) WITHOUT ROWID;

-- The thinned idle periods that ended in one hour, in 16 bins to each octave beyond min-gap.
-- data, for each kind: its code (a censoring; 4 between two bounds; 5 a lower bound only); the
-- number of bins; then for each bin its count, its mean in ns as a difference from the bin before,
-- or from 0, and for kind 4 the mean upper bound as a difference from that.
CREATE TABLE histograms (
    channel INTEGER NOT NULL,
    hour INTEGER NOT NULL,
    min_gap_s REAL NOT NULL,
    data BLOB NOT NULL,
    UNIQUE (channel, hour, min_gap_s)
);

-- A start time, whether the clock was synchronised, and the radio's and channels' settings as JSON.
-- Only the latest 4 MiB or less are kept.
CREATE TABLE runs (
    id INTEGER PRIMARY KEY,
    started_ns INTEGER NOT NULL,
    clock_synced INTEGER NOT NULL,
    settings TEXT NOT NULL,
    channels TEXT NOT NULL
);

-- A model or score, as gzipped JSON. "store/jumps", if present, lists the [start, end] of times
-- that do not count as age.
CREATE TABLE documents (
    key TEXT NOT NULL UNIQUE,
    data BLOB NOT NULL
);
