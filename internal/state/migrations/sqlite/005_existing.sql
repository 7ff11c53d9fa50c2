-- What the index needs to follow changes made directly in Fedora, and for the
-- objects that were written by neither Hatband nor eSciDoc.

-- By Fedora's clock: up to when its changes are in the index, and when all its
-- objects were last compared with the index.
ALTER TABLE search_state ADD COLUMN followed INTEGER NOT NULL DEFAULT 0;
ALTER TABLE search_state ADD COLUMN compared INTEGER NOT NULL DEFAULT 0;

ALTER TABLE search_object ADD COLUMN revision TEXT NOT NULL DEFAULT '';
-- From when an existing object must be read again before the public finds it.
-- NULL for any other object.
ALTER TABLE search_object ADD COLUMN due INTEGER;
CREATE INDEX search_object_due ON search_object (due) WHERE due IS NOT NULL;

-- The mappings, content models and governing objects that an object was read with.
CREATE TABLE search_source (
    source TEXT NOT NULL,
    digest TEXT NOT NULL,
    object INTEGER NOT NULL,
    PRIMARY KEY (source, digest, object)
) WITHOUT ROWID;
CREATE INDEX search_source_object ON search_source (object);

-- The memberships that an existing object states, as member or as container.
CREATE TABLE search_membership (
    container TEXT NOT NULL,
    member    TEXT NOT NULL,
    object    INTEGER NOT NULL,
    position  INTEGER,
    PRIMARY KEY (container, member, object)
) WITHOUT ROWID;
CREATE INDEX search_membership_member ON search_membership (member);
CREATE INDEX search_membership_object ON search_membership (object);
