-- Asynchronous ingests. A row goes when its item is stored. One that has failed
-- keeps only the reason.
CREATE TABLE ingests (
    id        TEXT PRIMARY KEY,           -- the PID of the item to be
    submitter TEXT NOT NULL,
    queued    INTEGER NOT NULL,           -- nanoseconds since 1970
    attempts  INTEGER NOT NULL DEFAULT 0,
    failure   TEXT,
    folder    TEXT NOT NULL,              -- of its files, within the queue's
    size      INTEGER NOT NULL,           -- of work
    work      BLOB
);

CREATE INDEX ingests_waiting ON ingests (queued, size) WHERE failure IS NULL;
CREATE INDEX ingests_failed ON ingests (queued) WHERE failure IS NOT NULL;
