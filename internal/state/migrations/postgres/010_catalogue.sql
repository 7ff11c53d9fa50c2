-- One row. Times are Unix nanoseconds. An index that an older version built may
-- lack objects, so it too starts as not listed.
CREATE TABLE catalogue_state (
    -- Whether a build has been through a whole list of Fedora's objects.
    listed         BOOLEAN NOT NULL,
    -- Why the last build did not get that far, or empty.
    setback        TEXT NOT NULL,
    -- The id up to which builds have read their lists.
    reached        TEXT NOT NULL,
    -- A running build keeps this a little ahead of the clock.
    building_until BIGINT NOT NULL
);
INSERT INTO catalogue_state VALUES (FALSE, '', '', 0);

-- The objects that Fedora has, and that could not be read into the index.
CREATE TABLE catalogue_gap (
    id       TEXT COLLATE "C" PRIMARY KEY,
    cause    TEXT NOT NULL,
    damaged  BOOLEAN NOT NULL,
    -- How often it has failed while Fedora served other objects.
    failures BIGINT NOT NULL,
    retry_at BIGINT NOT NULL
);
CREATE INDEX catalogue_gap_retry ON catalogue_gap (retry_at);
