-- Units, modes and tags are referred to by name, except inside chunks. Times are milliseconds since 1970 UTC.

-- Ids are handed out once and never reused, so history outlives changes to the station file.
CREATE TABLE tags (id INTEGER PRIMARY KEY, unit TEXT NOT NULL, name TEXT NOT NULL, UNIQUE (unit, name));

-- Tables that rescoring rebuilds. Each has a column `unit`, and no key that spans units.
CREATE TABLE derived_tables (name TEXT PRIMARY KEY) WITHOUT ROWID;

CREATE TABLE numbers (name TEXT PRIMARY KEY, value INTEGER NOT NULL) WITHOUT ROWID;

CREATE TABLE states (unit TEXT NOT NULL, key TEXT NOT NULL, data BLOB NOT NULL, PRIMARY KEY (unit, key));
INSERT INTO derived_tables VALUES ('states');
