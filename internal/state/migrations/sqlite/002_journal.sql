-- Work on Fedora that has begun and is not known to have ended.
CREATE TABLE journal (
    id  TEXT PRIMARY KEY,
    job TEXT NOT NULL
);
