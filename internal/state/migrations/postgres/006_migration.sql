-- Numbers up to highest are kept for migrated objects, and are never minted.
CREATE TABLE reserved_ids (
    namespace   TEXT COLLATE "C" PRIMARY KEY,
    highest     BIGINT NOT NULL,
    -- The object that moves Fedora's counter, for as long as it may exist.
    placeholder TEXT NOT NULL
);

-- The objects that a migration has put into Fedora.
CREATE TABLE migrated (
    pid     TEXT COLLATE "C" PRIMARY KEY,
    -- The URL or the folder that it last came from.
    source  TEXT NOT NULL,
    -- The fingerprint of the copy that the index has, or empty.
    indexed TEXT NOT NULL
);
