-- Work on Fedora that has begun and is not known to have ended.
CREATE TABLE journal (
    id       TEXT COLLATE "C" PRIMARY KEY,
    job      TEXT NOT NULL,
    -- NULL in a job that is left to whoever comes next.
    instance INTEGER REFERENCES instances ON DELETE SET NULL,
    due      TIMESTAMPTZ NOT NULL
);
CREATE INDEX journal_left ON journal (due) WHERE instance IS NULL;
