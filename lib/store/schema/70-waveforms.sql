-- What the rules and the model made of each waveform (lib/monitor/vibration/reading.h).
CREATE TABLE readings (
    unit TEXT NOT NULL,
    point TEXT NOT NULL,
    time INTEGER NOT NULL,
    data BLOB NOT NULL,
    PRIMARY KEY (unit, point, time)
) WITHOUT ROWID;

-- The waveforms that are kept. `fault` is what one showed when it came; `label` is what an operator says it is.
CREATE TABLE waveforms (
    id INTEGER PRIMARY KEY,
    unit TEXT NOT NULL,
    point TEXT NOT NULL,
    time INTEGER NOT NULL,
    rate REAL NOT NULL,
    samples INTEGER NOT NULL,
    rpm REAL,
    bytes INTEGER NOT NULL,
    fault TEXT,
    label TEXT,
    UNIQUE (unit, point, time)
);

-- Apart, so that listing and labelling touch few pages. Little-endian floats: the samples, then any key phase.
CREATE TABLE waveform_samples (id INTEGER PRIMARY KEY, samples BLOB NOT NULL, pulses BLOB NOT NULL);

-- Waveforms from `first` to `last` that show a fault are behind an alarm.
CREATE TABLE fault_spans (
    unit TEXT NOT NULL,
    point TEXT NOT NULL,
    first INTEGER NOT NULL,
    last INTEGER NOT NULL,
    PRIMARY KEY (unit, point, last, first)
) WITHOUT ROWID;
INSERT INTO derived_tables VALUES ('fault_spans');
