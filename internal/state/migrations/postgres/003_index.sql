-- The search index. All of it can be made again from Fedora. Texts that are
-- compared or sorted go by their bytes, as in SQLite.

-- One row, which each write locks. Each change of an object takes the next
-- sequence number, and each segment the next of its own.
CREATE TABLE search_state (
    sequence BIGINT NOT NULL,
    segment  BIGINT NOT NULL,
    built    BOOLEAN NOT NULL,
    -- By Fedora's clock: up to when its changes are in the index, and when all
    -- its objects were last compared with the index.
    followed BIGINT NOT NULL,
    compared BIGINT NOT NULL,
    -- The views that have changed since the last segment, as varints, and the size of their terms.
    recent_views  BYTEA,
    recent_pieces BYTEA,
    recent_bytes  BIGINT NOT NULL
);
INSERT INTO search_state VALUES (0, 0, FALSE, 0, 0, NULL, NULL, 0);

-- Every id that was ever indexed or listed as a member. Rows are never deleted,
-- so a number always means the same object. Times are Unix nanoseconds.
CREATE TABLE search_object (
    number   BIGINT PRIMARY KEY,
    id       TEXT COLLATE "C" NOT NULL UNIQUE,
    kind     TEXT COLLATE "C",          -- NULL while the object is not in the index
    model    TEXT COLLATE "C",
    latest   BIGINT NOT NULL DEFAULT 0, -- the version numbers of the two views
    released BIGINT NOT NULL DEFAULT 0,
    modified BIGINT NOT NULL DEFAULT 0, -- outlasts the object's removal
    written  BIGINT NOT NULL DEFAULT 0,
    sequence BIGINT NOT NULL DEFAULT 0,
    revision TEXT NOT NULL DEFAULT '',
    -- From when an existing object must be read again before the public finds
    -- it. NULL for any other object.
    due      BIGINT
);
CREATE INDEX search_object_sequence ON search_object (sequence);
CREATE INDEX search_object_model ON search_object (model, id) WHERE model IS NOT NULL;
CREATE INDEX search_object_due ON search_object (due) WHERE due IS NOT NULL;

-- The terms of each view, one a line. A view's number is twice the object's,
-- plus one for a release that is no longer the latest version.
CREATE TABLE search_view (
    doc   BIGINT PRIMARY KEY,
    terms TEXT COLLATE "C" NOT NULL
) WITH (toast_tuple_target = 8160);

CREATE TABLE search_segment (
    number    BIGINT PRIMARY KEY,
    shelf     INTEGER NOT NULL, -- 0 for the views of objects, 1 for those of pieces
    oldest    BIGINT NOT NULL,  -- the first and the last write's segment that went into it
    newest    BIGINT NOT NULL,
    size      BIGINT NOT NULL,
    merged_to BYTEA             -- the last key so far, while it is being merged
);
-- Most rows are soon deleted, and an index passes over those quickly.
CREATE INDEX search_segment_shelf ON search_segment (shelf, oldest);

-- The views of which a segment hides older postings, as a Roaring bitmap.
CREATE TABLE search_cover (
    segment BIGINT PRIMARY KEY,
    views   BYTEA NOT NULL
);
ALTER TABLE search_cover ALTER views SET STORAGE EXTERNAL;

-- Blocks are packed already, so they are stored as they are. Merges delete many.
CREATE TABLE search_block (
    segment   BIGINT NOT NULL,
    last_key  BYTEA NOT NULL,
    postings  BYTEA NOT NULL,
    positions BYTEA,
    PRIMARY KEY (segment, last_key)
) WITH (toast_tuple_target = 8160, autovacuum_vacuum_scale_factor = 0.05);
ALTER TABLE search_block ALTER postings SET STORAGE EXTERNAL, ALTER positions SET STORAGE EXTERNAL;

CREATE TABLE search_member (
    container BIGINT NOT NULL,
    member    BIGINT NOT NULL,
    kind      TEXT COLLATE "C" NOT NULL,
    versions  INTEGER NOT NULL, -- 1: in the latest version; 2: in the latest release; 3: in both
    PRIMARY KEY (container, member)
);
CREATE INDEX search_member_member ON search_member (member);
CREATE INDEX search_member_nested ON search_member (container) WHERE kind <> 'Item';

-- The members of a container's latest version, ready for a search.
CREATE TABLE search_member_list (
    container BIGINT PRIMARY KEY,
    digest    TEXT NOT NULL,  -- of the members of both versions
    numbers   BYTEA NOT NULL, -- in order, as varints
    views     BYTEA NOT NULL  -- a Roaring bitmap
);

CREATE TABLE search_relation (
    doc    BIGINT NOT NULL,
    target TEXT COLLATE "C" NOT NULL,
    PRIMARY KEY (doc, target)
);
CREATE INDEX search_relation_target ON search_relation (target);

CREATE TABLE search_pid (
    object    BIGINT NOT NULL,
    version   BIGINT NOT NULL,
    component TEXT COLLATE "C" NOT NULL,
    pid       TEXT COLLATE "C" NOT NULL,
    PRIMARY KEY (object, version, component)
);
CREATE INDEX search_pid_pid ON search_pid (pid);

-- The groups, components and shared sections of items. Rows are never deleted.
CREATE TABLE search_piece (
    number    BIGINT PRIMARY KEY,
    object    BIGINT NOT NULL,
    name      TEXT NOT NULL,    -- of the group, or of a shared section
    component TEXT NOT NULL,
    parents   TEXT NOT NULL,    -- the numbers of a component's group and shared sections
    shared    BOOLEAN NOT NULL,
    latest    TEXT NOT NULL,    -- digests of the piece in the two versions; empty where it is absent
    released  TEXT NOT NULL,
    sequence  BIGINT NOT NULL
);
CREATE INDEX search_piece_object ON search_piece (object);
CREATE INDEX search_piece_sequence ON search_piece (sequence);

-- As search_view. A piece has a second view only while its two digests differ.
CREATE TABLE search_piece_view (
    doc   BIGINT PRIMARY KEY,
    terms TEXT COLLATE "C" NOT NULL
) WITH (toast_tuple_target = 8160);

-- The mappings, content models and governing objects that an existing object was read with.
CREATE TABLE search_source (
    source TEXT COLLATE "C" NOT NULL,
    digest TEXT COLLATE "C" NOT NULL,
    object BIGINT NOT NULL,
    PRIMARY KEY (source, digest, object)
);
CREATE INDEX search_source_object ON search_source (object);

-- The memberships that an existing object states, as member or as container.
CREATE TABLE search_membership (
    container TEXT COLLATE "C" NOT NULL,
    member    TEXT COLLATE "C" NOT NULL,
    object    BIGINT NOT NULL,
    position  BIGINT,
    PRIMARY KEY (container, member, object)
);
CREATE INDEX search_membership_member ON search_membership (member);
CREATE INDEX search_membership_object ON search_membership (object);

-- For each shelf, the view from which on they have no postings yet.
CREATE TABLE search_backlog (
    shelf BIGINT PRIMARY KEY,
    next  BIGINT NOT NULL
);
