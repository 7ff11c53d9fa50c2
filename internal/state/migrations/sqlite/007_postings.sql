-- The index keeps its postings in plain tables, as it does in PostgreSQL, in
-- place of FTS5. The views stay, and get their postings before the first search.

CREATE TABLE search_view_plain (doc INTEGER PRIMARY KEY, terms TEXT NOT NULL);
CREATE TABLE search_piece_view_plain (doc INTEGER PRIMARY KEY, terms TEXT NOT NULL);
DROP TABLE search_order;
INSERT INTO search_view_plain SELECT rowid, terms FROM search_view;
DROP TABLE search_term;
DROP TABLE search_view;
INSERT INTO search_piece_view_plain SELECT rowid, terms FROM search_piece_view;
DROP TABLE search_piece_term;
DROP TABLE search_piece_view;
ALTER TABLE search_view_plain RENAME TO search_view;
ALTER TABLE search_piece_view_plain RENAME TO search_piece_view;

-- For each shelf, the view from which on they have no postings yet.
CREATE TABLE search_backlog (
    shelf INTEGER PRIMARY KEY,
    next  INTEGER NOT NULL
);
INSERT INTO search_backlog SELECT 0, 0 WHERE EXISTS (SELECT 1 FROM search_view);
INSERT INTO search_backlog SELECT 1, 0 WHERE EXISTS (SELECT 1 FROM search_piece_view);

-- The number of the last segment.
ALTER TABLE search_state ADD COLUMN segment INTEGER NOT NULL DEFAULT 0;
-- The views that have changed since, as varints, and the size of their terms.
ALTER TABLE search_state ADD COLUMN recent_views BLOB;
ALTER TABLE search_state ADD COLUMN recent_pieces BLOB;
ALTER TABLE search_state ADD COLUMN recent_bytes INTEGER NOT NULL DEFAULT 0;

CREATE TABLE search_segment (
    number    INTEGER PRIMARY KEY,
    shelf     INTEGER NOT NULL, -- 0 for the views of objects, 1 for those of pieces
    oldest    INTEGER NOT NULL, -- the first and the last write's segment that went into it
    newest    INTEGER NOT NULL,
    size      INTEGER NOT NULL,
    merged_to BLOB              -- the last key so far, while it is being merged
);

-- The views of which a segment hides older postings, as a Roaring bitmap.
CREATE TABLE search_cover (
    segment INTEGER PRIMARY KEY,
    views   BLOB NOT NULL
);

CREATE TABLE search_block (
    segment   INTEGER NOT NULL,
    last_key  BLOB NOT NULL,
    postings  BLOB NOT NULL,
    positions BLOB,
    PRIMARY KEY (segment, last_key)
);
