-- Times are milliseconds since 1970.

CREATE TABLE accounts (
    id        TEXT COLLATE "C" PRIMARY KEY,
    login     TEXT COLLATE "C" NOT NULL,
    -- The login name without its case, so that no two differ only in that.
    login_key TEXT COLLATE "C" NOT NULL UNIQUE,
    name      TEXT COLLATE "C" NOT NULL,
    -- A hash, or empty for an account that signs on through a proxy.
    password  TEXT COLLATE "C" NOT NULL,
    active    BOOLEAN NOT NULL,
    created   BIGINT NOT NULL,
    modified  BIGINT NOT NULL,
    -- Counts the changes to the account and its grants.
    revision  BIGINT NOT NULL DEFAULT 0
);

CREATE TABLE grants (
    id                TEXT COLLATE "C" PRIMARY KEY,
    account           TEXT COLLATE "C" NOT NULL REFERENCES accounts (id),
    role              TEXT COLLATE "C" NOT NULL,
    -- Empty for a grant that holds everywhere.
    object            TEXT COLLATE "C" NOT NULL,
    -- The object's path in eSciDoc's REST interface, where it is known.
    object_href       TEXT COLLATE "C" NOT NULL,
    remark            TEXT COLLATE "C" NOT NULL,
    created           BIGINT NOT NULL,
    creator           TEXT COLLATE "C" NOT NULL,
    creator_name      TEXT COLLATE "C" NOT NULL,
    -- 0 while the grant holds.
    revoked           BIGINT NOT NULL DEFAULT 0,
    revoker           TEXT COLLATE "C" NOT NULL DEFAULT '',
    revoker_name      TEXT COLLATE "C" NOT NULL DEFAULT '',
    revocation_remark TEXT COLLATE "C" NOT NULL DEFAULT ''
);

CREATE UNIQUE INDEX grants_current ON grants (account, role, object) WHERE revoked = 0;

CREATE TABLE handles (
    -- The SHA-256 of the handle, in hex.
    digest  TEXT COLLATE "C" PRIMARY KEY,
    account TEXT COLLATE "C" NOT NULL REFERENCES accounts (id),
    expires BIGINT NOT NULL
);

CREATE INDEX handles_account ON handles (account, expires);
CREATE INDEX handles_expiry ON handles (expires);
