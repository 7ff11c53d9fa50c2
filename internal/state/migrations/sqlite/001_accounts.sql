-- Times are milliseconds since 1970.

CREATE TABLE accounts (
    id        TEXT PRIMARY KEY,
    login     TEXT NOT NULL,
    -- The login name without its case, so that no two differ only in that.
    login_key TEXT NOT NULL UNIQUE,
    name      TEXT NOT NULL,
    -- A hash, or empty for an account that signs on through a proxy.
    password  TEXT NOT NULL,
    active    BOOLEAN NOT NULL,
    created   BIGINT NOT NULL,
    modified  BIGINT NOT NULL,
    -- Counts the changes to the account and its grants.
    revision  BIGINT NOT NULL DEFAULT 0
);

CREATE TABLE grants (
    id                TEXT PRIMARY KEY,
    account           TEXT NOT NULL REFERENCES accounts (id),
    role              TEXT NOT NULL,
    -- Empty for a grant that holds everywhere.
    object            TEXT NOT NULL,
    -- The object's path in eSciDoc's REST interface, where it is known.
    object_href       TEXT NOT NULL,
    remark            TEXT NOT NULL,
    created           BIGINT NOT NULL,
    creator           TEXT NOT NULL,
    creator_name      TEXT NOT NULL,
    -- 0 while the grant holds.
    revoked           BIGINT NOT NULL DEFAULT 0,
    revoker           TEXT NOT NULL DEFAULT '',
    revoker_name      TEXT NOT NULL DEFAULT '',
    revocation_remark TEXT NOT NULL DEFAULT ''
);

CREATE UNIQUE INDEX grants_current ON grants (account, role, object) WHERE revoked = 0;

CREATE TABLE handles (
    -- The SHA-256 of the handle, in hex.
    digest  TEXT PRIMARY KEY,
    account TEXT NOT NULL REFERENCES accounts (id),
    expires BIGINT NOT NULL
);

CREATE INDEX handles_account ON handles (account, expires);
CREATE INDEX handles_expiry ON handles (expires);
