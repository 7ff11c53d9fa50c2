-- Sets for harvesters that a query defines. Times are Unix microseconds.

CREATE TABLE harvest_definition (
    id             TEXT COLLATE "C" PRIMARY KEY,
    spec           TEXT COLLATE "C" NOT NULL UNIQUE,
    query          TEXT NOT NULL,
    name           TEXT NOT NULL,
    description    TEXT NOT NULL,
    created        BIGINT NOT NULL,
    creator        TEXT NOT NULL,
    creator_title  TEXT NOT NULL,
    modified       BIGINT NOT NULL,
    modifier       TEXT NOT NULL,
    modifier_title TEXT NOT NULL,
    searched       BOOLEAN NOT NULL DEFAULT FALSE -- whether its first hits have been put into harvest_unsorted
);

-- Rises when a definition comes or goes.
ALTER TABLE harvest_state ADD COLUMN definitions BIGINT NOT NULL DEFAULT 0;

-- The public records that each query finds.
CREATE TABLE harvest_match (
    record TEXT COLLATE "C" NOT NULL,
    spec   TEXT COLLATE "C" NOT NULL,
    PRIMARY KEY (record, spec)
);
CREATE INDEX harvest_match_spec ON harvest_match (spec);

-- The records that are yet to be tried against a query, or with an empty spec against all.
CREATE TABLE harvest_unsorted (
    spec     TEXT COLLATE "C" NOT NULL,
    record   TEXT COLLATE "C" NOT NULL,
    sequence BIGINT NOT NULL DEFAULT 0, -- another number each time that the record is noted
    PRIMARY KEY (spec, record)
);
CREATE INDEX harvest_unsorted_record ON harvest_unsorted (record);
