-- A job belongs to the server, or to the one command that may write beside it.
ALTER TABLE journal ADD COLUMN command BOOLEAN NOT NULL DEFAULT FALSE;

-- Numbers up to highest are kept for migrated objects, and are never minted.
CREATE TABLE reserved_ids (
    namespace   TEXT PRIMARY KEY,
    highest     BIGINT NOT NULL,
    -- The object that moves Fedora's counter, for as long as it may exist.
    placeholder TEXT NOT NULL
);

-- The objects that a migration has put into Fedora.
CREATE TABLE migrated (
    pid     TEXT PRIMARY KEY,
    -- The URL or the folder that it last came from.
    source  TEXT NOT NULL,
    -- The fingerprint of the copy that the index has, or empty.
    indexed TEXT NOT NULL
) WITHOUT ROWID;
