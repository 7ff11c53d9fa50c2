-- What harvesters are given. Times are Unix microseconds.

-- One row. Its clock never goes back: no change that is yet to be committed gets an earlier stamp.
CREATE TABLE harvest_state (clock INTEGER NOT NULL);
INSERT INTO harvest_state VALUES (0);

-- Each object that is or once was public. Rows are never deleted.
CREATE TABLE harvest_record (
    id      TEXT PRIMARY KEY,
    object  INTEGER,                        -- its number in search_object while it is public, and else NULL
    stamp   INTEGER,                        -- NULL for a context, which is only a set
    sets    TEXT NOT NULL DEFAULT '',
    role    TEXT NOT NULL DEFAULT '',       -- 'collection' or 'context' for a set
    title   TEXT NOT NULL DEFAULT '',       -- of a set
    states  BOOLEAN NOT NULL DEFAULT FALSE, -- whether stated memberships bind it
    digest  TEXT NOT NULL DEFAULT '',       -- of all that harvesters see of it but its sets
    links   TEXT NOT NULL DEFAULT ''        -- a digest of its rows in harvest_link
) WITHOUT ROWID;
CREATE INDEX harvest_record_stamp ON harvest_record (stamp, id) WHERE stamp IS NOT NULL;
CREATE INDEX harvest_record_object ON harvest_record (object) WHERE object IS NOT NULL;
CREATE INDEX harvest_record_set ON harvest_record (id) WHERE role <> '';

CREATE TABLE harvest_metadata (
    record    TEXT NOT NULL,
    namespace TEXT NOT NULL,
    location  TEXT NOT NULL DEFAULT '', -- of the XML Schema
    xml       BLOB,                     -- NULL once the record is no longer public in this format
    PRIMARY KEY (record, namespace)
);
CREATE INDEX harvest_metadata_namespace ON harvest_metadata (namespace, record);

-- The direct memberships that public objects have as their source.
CREATE TABLE harvest_link (
    source    TEXT NOT NULL,
    container TEXT NOT NULL,
    member    TEXT NOT NULL,
    kind      TEXT NOT NULL, -- 'context', 'listed' or 'stated'
    PRIMARY KEY (source, container, member, kind)
) WITHOUT ROWID;
CREATE INDEX harvest_link_member ON harvest_link (member);
CREATE INDEX harvest_link_container ON harvest_link (container, member);

-- The sets that a record is or was in, at any depth.
CREATE TABLE harvest_member (
    record  TEXT NOT NULL,
    set_key TEXT NOT NULL,
    stamp   INTEGER, -- the record's, or NULL while it is public outside the set
    PRIMARY KEY (record, set_key)
) WITHOUT ROWID;
CREATE INDEX harvest_member_stamp ON harvest_member (set_key, stamp, record) WHERE stamp IS NOT NULL;

-- The containers whose members, after the given one, may be in the wrong sets.
CREATE TABLE harvest_pending (
    container TEXT PRIMARY KEY,
    after_id  TEXT NOT NULL
) WITHOUT ROWID;

UPDATE search_state SET outdated_after = '' WHERE EXISTS (SELECT 1 FROM search_object);
