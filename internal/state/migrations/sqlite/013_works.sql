-- What the index needs to keep a part as closed as its work, and to tell
-- whether a mapping fits anything.

-- The digest that an existing object's parts should have for it in search_source.
ALTER TABLE search_object ADD COLUMN as_work TEXT NOT NULL DEFAULT '';

-- The parts that a work names. They stay when the work leaves the index.
CREATE TABLE search_part (
    part     TEXT NOT NULL,
    work     INTEGER NOT NULL,
    -- Set until the work is read again, since it may only be a collection.
    presumed BOOLEAN NOT NULL DEFAULT FALSE,
    PRIMARY KEY (part, work)
) WITHOUT ROWID;
CREATE INDEX search_part_work ON search_part (work);
INSERT INTO search_part
    SELECT m.member, m.object, TRUE FROM search_membership m JOIN search_object o ON o.number = m.object WHERE o.id = m.container;

-- The datastreams, predicates and values that the objects under one mapping have had.
CREATE TABLE search_class (
    class      TEXT NOT NULL,
    datastream TEXT NOT NULL,
    predicate  TEXT NOT NULL,
    value      TEXT NOT NULL,
    PRIMARY KEY (class, datastream, predicate, value)
) WITHOUT ROWID;

-- The entries so far were made without a look at any work.
UPDATE search_object SET due = 0 WHERE due IS NOT NULL;
