-- Staged files. A file is deleted once it has expired and nobody keeps it.
CREATE TABLE files (
    token       TEXT COLLATE "C" PRIMARY KEY,
    size        BIGINT NOT NULL,
    -- JSON, or NULL until all chunks are there.
    description TEXT,
    expires     TIMESTAMPTZ NOT NULL
);
CREATE INDEX files_expiry ON files (expires);

CREATE TABLE file_chunks (
    token  TEXT COLLATE "C" NOT NULL REFERENCES files ON DELETE CASCADE,
    number BIGINT NOT NULL,
    data   BYTEA NOT NULL,
    PRIMARY KEY (token, number)
);
-- Most content is compressed already.
ALTER TABLE file_chunks ALTER data SET STORAGE EXTERNAL;

CREATE TABLE file_keepers (
    keeper TEXT COLLATE "C" NOT NULL,
    token  TEXT COLLATE "C" NOT NULL REFERENCES files,
    PRIMARY KEY (keeper, token)
);
CREATE INDEX file_keepers_token ON file_keepers (token);
