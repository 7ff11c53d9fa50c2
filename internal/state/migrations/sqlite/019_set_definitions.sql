-- Sets for harvesters that a query defines. Times are Unix microseconds.

CREATE TABLE harvest_definition (
    id             TEXT PRIMARY KEY,
    spec           TEXT NOT NULL UNIQUE,
    query          TEXT NOT NULL,
    name           TEXT NOT NULL,
    description    TEXT NOT NULL,
    created        INTEGER NOT NULL,
    creator        TEXT NOT NULL,
    creator_title  TEXT NOT NULL,
    modified       INTEGER NOT NULL,
    modifier       TEXT NOT NULL,
    modifier_title TEXT NOT NULL,
    searched       BOOLEAN NOT NULL DEFAULT FALSE -- whether its first hits have been put into harvest_unsorted
);

-- Rises when a definition comes or goes.
ALTER TABLE harvest_state ADD COLUMN definitions INTEGER NOT NULL DEFAULT 0;

-- The public records that each query finds.
CREATE TABLE harvest_match (
    record TEXT NOT NULL,
    spec   TEXT NOT NULL,
    PRIMARY KEY (record, spec)
) WITHOUT ROWID;
CREATE INDEX harvest_match_spec ON harvest_match (spec);

-- The records that are yet to be tried against a query, or with an empty spec against all.
CREATE TABLE harvest_unsorted (
    spec     TEXT NOT NULL,
    record   TEXT NOT NULL,
    sequence INTEGER NOT NULL DEFAULT 0, -- another number each time that the record is noted
    PRIMARY KEY (spec, record)
) WITHOUT ROWID;
CREATE INDEX harvest_unsorted_record ON harvest_unsorted (record);
