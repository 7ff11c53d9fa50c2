-- In both tables, fedora is the URL of a migration's source, or empty for our own.
-- Times are in milliseconds since 1970.

-- Each search that failed, and so cost Fedora a database connection.
CREATE TABLE failed_searches (
    fedora TEXT NOT NULL,
    failed BIGINT NOT NULL
);

-- The objects that Fedora lists but cannot load.
CREATE TABLE damaged_objects (
    fedora   TEXT NOT NULL,
    pid      TEXT NOT NULL,
    -- Its mDate in Fedora's search table, which searches leave out.
    modified BIGINT NOT NULL,
    cause    TEXT NOT NULL,
    found    BIGINT NOT NULL,
    PRIMARY KEY (fedora, pid)
);
