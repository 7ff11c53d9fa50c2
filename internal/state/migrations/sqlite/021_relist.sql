-- Whether Fedora is to be listed once more, for kinds of object that the version
-- which built the index passed over. Until now those were content relations.
ALTER TABLE catalogue_state ADD COLUMN relist BOOLEAN NOT NULL DEFAULT FALSE;
UPDATE catalogue_state SET relist = listed;
