-- The paths that have occurred in records, by their last name. Terms have only
-- their digests, so a search for an element at any depth looks them up here.
CREATE TABLE search_path (
    name TEXT COLLATE "C" NOT NULL,
    path TEXT COLLATE "C" NOT NULL PRIMARY KEY
);
CREATE INDEX search_path_name ON search_path (name, path);

UPDATE search_state SET outdated_after = '' WHERE EXISTS (SELECT 1 FROM search_object);
