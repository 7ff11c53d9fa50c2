-- Work on Fedora that has begun and is not known to have ended.
CREATE TABLE journal (
    id      TEXT COLLATE "C" PRIMARY KEY,
    job     TEXT NOT NULL,
    command BOOLEAN NOT NULL DEFAULT FALSE
);
