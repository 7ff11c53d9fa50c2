-- The searches that callers of Fedora's API are paging through.
CREATE UNLOGGED TABLE pagings (
    id    TEXT COLLATE "C" PRIMARY KEY,
    page  BIGINT NOT NULL,
    state BYTEA NOT NULL,
    used  TIMESTAMPTZ NOT NULL
);
CREATE INDEX pagings_used ON pagings (used);

-- What each page added, so that a long search is not written again for each.
CREATE UNLOGGED TABLE paging_steps (
    paging TEXT COLLATE "C" NOT NULL REFERENCES pagings ON DELETE CASCADE,
    page   BIGINT NOT NULL,
    added  BYTEA NOT NULL,
    PRIMARY KEY (paging, page)
);
