-- The entries whose ids come after this one were made by an earlier version, and
-- are yet to be made again. It is NULL if none is. A later migration that
-- changes what an entry holds sets it to '' too.
ALTER TABLE search_state ADD COLUMN outdated_after TEXT;
UPDATE search_state SET outdated_after = '' WHERE EXISTS (SELECT 1 FROM search_object);
