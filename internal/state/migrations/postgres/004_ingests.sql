-- Asynchronous ingests. A row goes when its item is stored. One that has failed
-- keeps only the reason.
CREATE TABLE ingests (
    id        TEXT COLLATE "C" PRIMARY KEY, -- the PID of the item to be
    submitter TEXT NOT NULL,
    queued    BIGINT NOT NULL,              -- nanoseconds since 1970
    attempts  INTEGER NOT NULL DEFAULT 0,
    failure   TEXT,
    folder    TEXT NOT NULL,                -- the name under which it keeps files
    size      BIGINT NOT NULL,              -- of work
    work      BYTEA,
    instance  INTEGER REFERENCES instances ON DELETE SET NULL
);

CREATE INDEX ingests_waiting ON ingests (queued, size) WHERE failure IS NULL;
CREATE INDEX ingests_failed ON ingests (queued) WHERE failure IS NOT NULL;
CREATE INDEX ingests_running ON ingests (instance) WHERE instance IS NOT NULL;
