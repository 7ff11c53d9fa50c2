-- Asynchronous ingests. A row goes when its item is stored. One that has failed
-- keeps only the reason.
CREATE TABLE ingests (
    id        TEXT COLLATE "C" PRIMARY KEY, -- the PID of the item to be
    submitter TEXT NOT NULL,
    queued    BIGINT NOT NULL,           -- nanoseconds since 1970
    attempts  BIGINT NOT NULL DEFAULT 0,
    failure   TEXT,
    folder    TEXT NOT NULL,              -- of its files, within the queue's
    size      BIGINT NOT NULL,           -- of work
    work      BYTEA
);

CREATE INDEX ingests_waiting ON ingests (queued, size) WHERE failure IS NULL;
CREATE INDEX ingests_failed ON ingests (queued) WHERE failure IS NOT NULL;
