-- Times are milliseconds since 1970.

CREATE TABLE user_groups (
    id          TEXT COLLATE "C" PRIMARY KEY,
    name        TEXT COLLATE "C" NOT NULL,
    -- The name without its case, so that no two differ only in that.
    name_key    TEXT COLLATE "C" NOT NULL UNIQUE,
    description TEXT COLLATE "C" NOT NULL,
    -- What the sign-on proxy calls the group. Empty for one that it cannot claim.
    sign_on     TEXT COLLATE "C" NOT NULL,
    created     BIGINT NOT NULL,
    modified    BIGINT NOT NULL
);

CREATE TABLE group_members (
    account    TEXT COLLATE "C" NOT NULL REFERENCES accounts (id),
    user_group TEXT COLLATE "C" NOT NULL REFERENCES user_groups (id),
    PRIMARY KEY (account, user_group)
);

CREATE INDEX group_members_group ON group_members (user_group);

CREATE TABLE group_networks (
    user_group TEXT COLLATE "C" NOT NULL REFERENCES user_groups (id),
    -- A CIDR range.
    network    TEXT COLLATE "C" NOT NULL,
    PRIMARY KEY (user_group, network)
);

-- One row, which counts the changes to all groups.
CREATE TABLE group_revision (revision BIGINT NOT NULL);
INSERT INTO group_revision VALUES (0);
