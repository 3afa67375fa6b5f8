-- Ids are handed out once and never reused, so history outlives changes to the station file.
CREATE TABLE units (id INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE);
CREATE TABLE tags (id INTEGER PRIMARY KEY, unit INTEGER NOT NULL, name TEXT NOT NULL, UNIQUE (unit, name));

-- Tables that rescoring rebuilds. Each has a column `unit`, and no key that spans units.
CREATE TABLE derived_tables (name TEXT PRIMARY KEY) WITHOUT ROWID;
