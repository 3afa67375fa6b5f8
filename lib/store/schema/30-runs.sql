-- state and zone hold the enums of lib/store/runs.h.
CREATE TABLE runs (
    unit TEXT NOT NULL,
    number INTEGER NOT NULL,
    mode TEXT NOT NULL,
    first INTEGER NOT NULL,
    last INTEGER NOT NULL,
    steady_first INTEGER,
    steady_last INTEGER,
    due INTEGER NOT NULL,
    records INTEGER NOT NULL,
    state INTEGER NOT NULL,
    pdi REAL,
    idi REAL,
    zone INTEGER NOT NULL,
    unfamiliar INTEGER NOT NULL,
    PRIMARY KEY (unit, number)
) WITHOUT ROWID;
CREATE INDEX runs_by_state ON runs (unit, mode, state, number);

CREATE TABLE run_channels (
    unit TEXT NOT NULL,
    run INTEGER NOT NULL,
    place INTEGER NOT NULL,
    tag TEXT NOT NULL,
    measured REAL,
    expected REAL,
    lower REAL,
    upper REAL,
    pdi REAL,
    drift REAL,
    residual REAL,
    zone INTEGER NOT NULL,
    PRIMARY KEY (unit, run, place)
) WITHOUT ROWID;
INSERT INTO derived_tables VALUES ('runs'), ('run_channels');

CREATE TABLE maintenance (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    unit TEXT NOT NULL,
    time INTEGER NOT NULL,
    effective INTEGER NOT NULL,
    rebaseline INTEGER NOT NULL,
    operator TEXT NOT NULL,
    note TEXT NOT NULL
);
