-- The ids of accounts. They are no references, since an account can be deleted.
ALTER TABLE accounts ADD COLUMN creator TEXT NOT NULL DEFAULT 'hatband:system';
ALTER TABLE accounts ADD COLUMN modifier TEXT NOT NULL DEFAULT 'hatband:system';
ALTER TABLE user_groups ADD COLUMN creator TEXT NOT NULL DEFAULT 'hatband:system';
ALTER TABLE user_groups ADD COLUMN modifier TEXT NOT NULL DEFAULT 'hatband:system';

CREATE INDEX accounts_creator ON accounts (creator);

CREATE TABLE account_attributes (
    id      TEXT PRIMARY KEY,
    account TEXT NOT NULL REFERENCES accounts (id),
    name    TEXT NOT NULL,
    value   TEXT NOT NULL
);

CREATE INDEX account_attributes_account ON account_attributes (account);

CREATE TABLE account_preferences (
    account TEXT NOT NULL REFERENCES accounts (id),
    name    TEXT NOT NULL,
    value   TEXT NOT NULL,
    PRIMARY KEY (account, name)
);

-- What eSciDoc says of a group. Unlike the name, the label can change, and can hold any character.
ALTER TABLE user_groups ADD COLUMN label TEXT NOT NULL DEFAULT '';
ALTER TABLE user_groups ADD COLUMN title TEXT NOT NULL DEFAULT '';
ALTER TABLE user_groups ADD COLUMN email TEXT NOT NULL DEFAULT '';
ALTER TABLE user_groups ADD COLUMN type TEXT NOT NULL DEFAULT '';
ALTER TABLE user_groups ADD COLUMN disabled BOOLEAN NOT NULL DEFAULT FALSE;
UPDATE user_groups SET label = name, title = name;
CREATE UNIQUE INDEX user_groups_label ON user_groups (label);

-- The selectors that name a group or an attribute. Those that name an account are in group_members.
CREATE TABLE group_selectors (
    user_group TEXT NOT NULL REFERENCES user_groups (id),
    type       TEXT NOT NULL,
    name       TEXT NOT NULL,
    value      TEXT NOT NULL,
    PRIMARY KEY (user_group, type, name, value)
);

ALTER TABLE grants ADD COLUMN object_title TEXT NOT NULL DEFAULT '';
CREATE INDEX grants_account ON grants (account);

-- The columns are those of grants.
CREATE TABLE group_grants (
    id                TEXT PRIMARY KEY,
    user_group        TEXT NOT NULL REFERENCES user_groups (id),
    role              TEXT NOT NULL,
    object            TEXT NOT NULL,
    object_href       TEXT NOT NULL,
    object_title      TEXT NOT NULL,
    remark            TEXT NOT NULL,
    created           BIGINT NOT NULL,
    creator           TEXT NOT NULL,
    creator_name      TEXT NOT NULL,
    revoked           BIGINT NOT NULL,
    revoker           TEXT NOT NULL,
    revoker_name      TEXT NOT NULL,
    revocation_remark TEXT NOT NULL
);

CREATE UNIQUE INDEX group_grants_current ON group_grants (user_group, role, object) WHERE revoked = 0;
CREATE INDEX group_grants_group ON group_grants (user_group);

-- The ids of deleted accounts, groups, selectors and attributes, which an import or a restore must not bring back unasked.
CREATE TABLE removals (id TEXT PRIMARY KEY);
