-- What is closed to the public, which a restored Fedora may have forgotten.
-- Times are Unix nanoseconds.
CREATE TABLE closings (
    id        TEXT COLLATE "C" PRIMARY KEY,
    created   BIGINT NOT NULL DEFAULT 0,
    date      BIGINT NOT NULL,
    withdrawn BOOLEAN NOT NULL DEFAULT FALSE,
    comment   TEXT NOT NULL DEFAULT '',
    hidden    BOOLEAN NOT NULL DEFAULT FALSE,
    files     TEXT NOT NULL DEFAULT '',
    grounds   TEXT NOT NULL DEFAULT '',
    -- Whether Fedora lacked it at the last look.
    undone    BOOLEAN NOT NULL DEFAULT FALSE
);
CREATE INDEX closings_undone ON closings (id) WHERE undone;

-- The index does not say which change closed something, so each object's last
-- one counts until the object is indexed again.
INSERT INTO closings (id, date)
SELECT id, modified FROM search_object WHERE kind IN ('Item', 'Container') AND (due IS NULL OR released = 0);

-- One row.
CREATE TABLE site (
    -- The pid-namespace of the last server that started, or empty.
    namespace TEXT NOT NULL,
    -- What the check for room on the disk writes.
    ballast   BYTEA
);
INSERT INTO site (namespace) VALUES ('');
