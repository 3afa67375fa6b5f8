-- The journal, from which nothing is ever deleted. kind, change and the severities hold the enums of lib/alarm/alarm.h.
CREATE TABLE events (
    seq INTEGER PRIMARY KEY,
    time INTEGER NOT NULL,
    unit TEXT NOT NULL,
    kind INTEGER NOT NULL,
    subject TEXT NOT NULL,
    change INTEGER NOT NULL,
    severity INTEGER NOT NULL,
    active INTEGER NOT NULL,
    acked INTEGER NOT NULL,
    shelved_until INTEGER,
    announced INTEGER NOT NULL,
    operator TEXT NOT NULL,
    value REAL,
    threshold REAL,
    message TEXT NOT NULL,
    replayed INTEGER NOT NULL
);
CREATE INDEX events_by_unit ON events (unit);

-- The same columns: each alarm's last event, with what its condition has done since on the shelf.
CREATE TABLE alarms (
    seq INTEGER NOT NULL,
    time INTEGER NOT NULL,
    unit TEXT NOT NULL,
    kind INTEGER NOT NULL,
    subject TEXT NOT NULL,
    change INTEGER NOT NULL,
    severity INTEGER NOT NULL,
    active INTEGER NOT NULL,
    acked INTEGER NOT NULL,
    shelved_until INTEGER,
    announced INTEGER NOT NULL,
    operator TEXT NOT NULL,
    value REAL,
    threshold REAL,
    message TEXT NOT NULL,
    replayed INTEGER NOT NULL,
    PRIMARY KEY (unit, kind, subject)
) WITHOUT ROWID;

CREATE TABLE unit_shelves (unit TEXT PRIMARY KEY, until INTEGER NOT NULL, operator TEXT NOT NULL) WITHOUT ROWID;
