-- The ids of accounts. They are no references, since an account can be deleted.
ALTER TABLE accounts ADD COLUMN creator TEXT COLLATE "C" NOT NULL DEFAULT 'hatband:system';
ALTER TABLE accounts ADD COLUMN modifier TEXT COLLATE "C" NOT NULL DEFAULT 'hatband:system';
ALTER TABLE user_groups ADD COLUMN creator TEXT COLLATE "C" NOT NULL DEFAULT 'hatband:system';
ALTER TABLE user_groups ADD COLUMN modifier TEXT COLLATE "C" NOT NULL DEFAULT 'hatband:system';

CREATE INDEX accounts_creator ON accounts (creator);

CREATE TABLE account_attributes (
    id      TEXT COLLATE "C" PRIMARY KEY,
    account TEXT COLLATE "C" NOT NULL REFERENCES accounts (id),
    name    TEXT COLLATE "C" NOT NULL,
    value   TEXT COLLATE "C" NOT NULL
);

CREATE INDEX account_attributes_account ON account_attributes (account);

CREATE TABLE account_preferences (
    account TEXT COLLATE "C" NOT NULL REFERENCES accounts (id),
    name    TEXT COLLATE "C" NOT NULL,
    value   TEXT COLLATE "C" NOT NULL,
    PRIMARY KEY (account, name)
);

-- What eSciDoc says of a group. Unlike the name, the label can change, and can hold any character.
ALTER TABLE user_groups ADD COLUMN label TEXT COLLATE "C" NOT NULL DEFAULT '';
ALTER TABLE user_groups ADD COLUMN title TEXT COLLATE "C" NOT NULL DEFAULT '';
ALTER TABLE user_groups ADD COLUMN email TEXT COLLATE "C" NOT NULL DEFAULT '';
ALTER TABLE user_groups ADD COLUMN type TEXT COLLATE "C" NOT NULL DEFAULT '';
ALTER TABLE user_groups ADD COLUMN disabled BOOLEAN NOT NULL DEFAULT FALSE;
UPDATE user_groups SET label = name, title = name;
CREATE UNIQUE INDEX user_groups_label ON user_groups (label);

-- The selectors that name a group or an attribute. Those that name an account are in group_members.
CREATE TABLE group_selectors (
    user_group TEXT COLLATE "C" NOT NULL REFERENCES user_groups (id),
    type       TEXT COLLATE "C" NOT NULL,
    name       TEXT COLLATE "C" NOT NULL,
    value      TEXT COLLATE "C" NOT NULL,
    PRIMARY KEY (user_group, type, name, value)
);

ALTER TABLE grants ADD COLUMN object_title TEXT COLLATE "C" NOT NULL DEFAULT '';
CREATE INDEX grants_account ON grants (account);

-- The columns are those of grants.
CREATE TABLE group_grants (
    id                TEXT COLLATE "C" PRIMARY KEY,
    user_group        TEXT COLLATE "C" NOT NULL REFERENCES user_groups (id),
    role              TEXT COLLATE "C" NOT NULL,
    object            TEXT COLLATE "C" NOT NULL,
    object_href       TEXT COLLATE "C" NOT NULL,
    object_title      TEXT COLLATE "C" NOT NULL,
    remark            TEXT COLLATE "C" NOT NULL,
    created           BIGINT NOT NULL,
    creator           TEXT COLLATE "C" NOT NULL,
    creator_name      TEXT COLLATE "C" NOT NULL,
    revoked           BIGINT NOT NULL,
    revoker           TEXT COLLATE "C" NOT NULL,
    revoker_name      TEXT COLLATE "C" NOT NULL,
    revocation_remark TEXT COLLATE "C" NOT NULL
);

CREATE UNIQUE INDEX group_grants_current ON group_grants (user_group, role, object) WHERE revoked = 0;
CREATE INDEX group_grants_group ON group_grants (user_group);

-- The ids of deleted accounts, groups, selectors and attributes, which an import or a restore must not bring back unasked.
CREATE TABLE removals (id TEXT COLLATE "C" PRIMARY KEY);
