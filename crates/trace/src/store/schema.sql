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
CREATE TABLE recent (
    id INTEGER PRIMARY KEY,
    data BLOB NOT NULL
);
CREATE TABLE chunks (
    id INTEGER PRIMARY KEY,
    channel INTEGER NOT NULL,
    end_ns INTEGER NOT NULL,
    min_gap_s REAL NOT NULL,
    data BLOB NOT NULL,
    UNIQUE (channel, end_ns)
);
CREATE TABLE bounds (
    channel INTEGER NOT NULL,
    at_ns INTEGER NOT NULL,
    lo_ns INTEGER NOT NULL,
    hi_ns INTEGER,
    PRIMARY KEY (channel, at_ns)
) WITHOUT ROWID;
CREATE TABLE hours (
    channel INTEGER NOT NULL,
    hour INTEGER NOT NULL,
    busy_ns INTEGER NOT NULL,
    idle_ns INTEGER NOT NULL,
    bursts INTEGER NOT NULL,
    PRIMARY KEY (channel, hour)
) WITHOUT ROWID;
CREATE TABLE histograms (
    channel INTEGER NOT NULL,
    hour INTEGER NOT NULL,
    min_gap_s REAL NOT NULL,
    data BLOB NOT NULL,
    UNIQUE (channel, hour, min_gap_s)
);
CREATE TABLE runs (
    id INTEGER PRIMARY KEY,
    started_ns INTEGER NOT NULL,
    clock_synced INTEGER NOT NULL,
    settings TEXT NOT NULL,
    channels TEXT NOT NULL
);
CREATE TABLE documents (
    key TEXT NOT NULL UNIQUE,
    data BLOB NOT NULL
);
