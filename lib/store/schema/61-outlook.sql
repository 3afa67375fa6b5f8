-- The latest points of each series that the outlook follows. A series is 'pdi', 'idi', 'residual/TAG' or 'level/TAG'.
CREATE TABLE course_points (
    unit TEXT NOT NULL,
    mode TEXT NOT NULL,
    series TEXT NOT NULL,
    time INTEGER NOT NULL,
    value REAL NOT NULL,
    PRIMARY KEY (unit, mode, series, time)
) WITHOUT ROWID;

-- See struct mw_prediction in lib/store/predictions.h.
CREATE TABLE predictions (
    unit TEXT NOT NULL,
    mode TEXT NOT NULL,
    series TEXT NOT NULL,
    steps INTEGER NOT NULL,
    made INTEGER NOT NULL,
    target INTEGER NOT NULL,
    value REAL NOT NULL,
    low REAL NOT NULL,
    high REAL NOT NULL,
    reference REAL NOT NULL,
    actual REAL,
    closed INTEGER,
    PRIMARY KEY (unit, mode, series, steps, made)
) WITHOUT ROWID;
INSERT INTO derived_tables VALUES ('course_points'), ('predictions');
