-- Records, packed by lib/store/chunk.c. The chunks of a unit never overlap in time.
CREATE TABLE chunks (
    id INTEGER PRIMARY KEY,
    unit TEXT NOT NULL,
    first INTEGER NOT NULL,
    last INTEGER NOT NULL,
    records INTEGER NOT NULL,
    data BLOB NOT NULL
);
CREATE INDEX chunks_by_time ON chunks (unit, last, first, records);

CREATE TABLE progress (
    unit TEXT PRIMARY KEY,
    last_record INTEGER,
    mode TEXT NOT NULL,
    steady INTEGER NOT NULL,
    run_start INTEGER,
    last_run INTEGER NOT NULL,
    recorder BLOB NOT NULL
);

CREATE TABLE implausible_spans (
    unit TEXT NOT NULL, tag TEXT NOT NULL, first INTEGER NOT NULL, last INTEGER NOT NULL, value REAL,
    PRIMARY KEY (unit, tag, first)
) WITHOUT ROWID;
CREATE INDEX implausible_spans_by_end ON implausible_spans (unit, last);

CREATE TABLE suspect_spans (
    unit TEXT NOT NULL, tag TEXT NOT NULL, first INTEGER NOT NULL, last INTEGER NOT NULL, value REAL,
    PRIMARY KEY (unit, tag, first)
) WITHOUT ROWID;
CREATE INDEX suspect_spans_by_end ON suspect_spans (unit, last);
INSERT INTO derived_tables VALUES ('suspect_spans');
