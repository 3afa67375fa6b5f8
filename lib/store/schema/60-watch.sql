-- The lowest health degree of each hour in which a unit was watched.
CREATE TABLE health_degrees (
    unit TEXT NOT NULL,
    hour INTEGER NOT NULL,
    degree REAL NOT NULL,
    PRIMARY KEY (unit, hour)
) WITHOUT ROWID;
INSERT INTO derived_tables VALUES ('health_degrees');
