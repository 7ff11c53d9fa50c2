-- The search index. All of it can be made again from Fedora.

-- One row. Each change of an object takes the next sequence number.
CREATE TABLE search_state (
    sequence INTEGER NOT NULL,
    built    INTEGER NOT NULL
);
INSERT INTO search_state VALUES (0, 0);

-- Every id that was ever indexed or listed as a member. Rows are never deleted,
-- so a number always means the same object. Times are Unix nanoseconds.
CREATE TABLE search_object (
    number   INTEGER PRIMARY KEY,
    id       TEXT NOT NULL UNIQUE,
    kind     TEXT,                       -- NULL while the object is not in the index
    model    TEXT,
    latest   INTEGER NOT NULL DEFAULT 0, -- the version numbers of the two views
    released INTEGER NOT NULL DEFAULT 0,
    modified INTEGER NOT NULL DEFAULT 0, -- outlasts the object's removal
    written  INTEGER NOT NULL DEFAULT 0,
    sequence INTEGER NOT NULL DEFAULT 0
);
CREATE INDEX search_object_sequence ON search_object (sequence);
CREATE INDEX search_object_model ON search_object (model, id) WHERE model IS NOT NULL;

-- The terms of each view, one a line. A view's rowid is twice the object's
-- number, plus one for a release that is no longer the latest version. Terms
-- come ready-made, so the tokenizer splits at nothing but the line feed.
CREATE VIRTUAL TABLE search_view USING fts5 (
    terms,
    columnsize = 0,
    tokenize = 'ascii tokenchars '' !"#$%&''''()*+,-./:;<=>?@[\]^_`{|}~'''
);
CREATE VIRTUAL TABLE search_term USING fts5vocab (search_view, instance);

-- The views in the order of each common sort key.
CREATE TABLE search_order (
    key TEXT NOT NULL,
    doc INTEGER NOT NULL,
    PRIMARY KEY (key, doc)
) WITHOUT ROWID;

CREATE TABLE search_member (
    container INTEGER NOT NULL,
    member    INTEGER NOT NULL,
    kind      TEXT NOT NULL,
    versions  INTEGER NOT NULL, -- 1: in the latest version; 2: in the latest release; 3: in both
    PRIMARY KEY (container, member)
) WITHOUT ROWID;
CREATE INDEX search_member_member ON search_member (member);
CREATE INDEX search_member_nested ON search_member (container) WHERE kind <> 'Item';

-- The members of a container's latest version, ready for a search.
CREATE TABLE search_member_list (
    container INTEGER PRIMARY KEY,
    digest    TEXT NOT NULL, -- of the members of both versions
    numbers   BLOB NOT NULL, -- in order, as varints
    views     BLOB NOT NULL  -- a Roaring bitmap
);

CREATE TABLE search_relation (
    doc    INTEGER NOT NULL,
    target TEXT NOT NULL,
    PRIMARY KEY (doc, target)
) WITHOUT ROWID;
CREATE INDEX search_relation_target ON search_relation (target);

CREATE TABLE search_pid (
    object    INTEGER NOT NULL,
    version   INTEGER NOT NULL,
    component TEXT NOT NULL,
    pid       TEXT NOT NULL,
    PRIMARY KEY (object, version, component)
) WITHOUT ROWID;
CREATE INDEX search_pid_pid ON search_pid (pid);

-- The groups, components and shared sections of items. Rows are never deleted.
CREATE TABLE search_piece (
    number    INTEGER PRIMARY KEY,
    object    INTEGER NOT NULL,
    name      TEXT NOT NULL,            -- of the group, or of a shared section
    component TEXT NOT NULL,
    parents   TEXT NOT NULL,            -- the numbers of a component's group and shared sections
    shared    INTEGER NOT NULL,         -- 1 for a shared section
    latest    TEXT NOT NULL DEFAULT '', -- digests of the piece in the two versions; empty where it is absent
    released  TEXT NOT NULL DEFAULT '',
    sequence  INTEGER NOT NULL DEFAULT 0
);
CREATE INDEX search_piece_object ON search_piece (object);
CREATE INDEX search_piece_sequence ON search_piece (sequence);

-- As search_view. A piece has a second view only while its two digests differ.
CREATE VIRTUAL TABLE search_piece_view USING fts5 (
    terms,
    columnsize = 0,
    tokenize = 'ascii tokenchars '' !"#$%&''''()*+,-./:;<=>?@[\]^_`{|}~'''
);
CREATE VIRTUAL TABLE search_piece_term USING fts5vocab (search_piece_view, instance);
