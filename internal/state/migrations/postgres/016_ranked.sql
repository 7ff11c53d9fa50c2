-- Ranked search. Package ranked says what the tokens and the ids of rows are.
CREATE TABLE ranked_description (id BIGINT PRIMARY KEY, tokens TSVECTOR NOT NULL);
CREATE TABLE ranked_text (id BIGINT PRIMARY KEY, tokens TSVECTOR NOT NULL);
-- A write that somebody waits for must not be the one to work off a list of others' tokens.
CREATE INDEX ranked_description_tokens ON ranked_description USING gin (tokens) WITH (fastupdate = off);
CREATE INDEX ranked_text_tokens ON ranked_text USING gin (tokens);

-- The text of each row of ranked_text, for snippets.
CREATE TABLE ranked_passage (id BIGINT PRIMARY KEY, text TEXT NOT NULL);

-- The files that may hold text. An audience is '' if that version lacks the file.
CREATE TABLE ranked_file (
	number            BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
	object            BIGINT NOT NULL,
	work              BIGINT NOT NULL,
	version           TEXT NOT NULL,
	component         TEXT NOT NULL,
	leaf              BIGINT NOT NULL,
	source            TEXT NOT NULL,
	latest_audience   TEXT NOT NULL,
	released_audience TEXT NOT NULL,
	-- That of the index's write which last changed any of the above.
	sequence          BIGINT NOT NULL,
	stage             TEXT NOT NULL DEFAULT 'waiting',
	pages             BIGINT NOT NULL DEFAULT 0,
	attempts          BIGINT NOT NULL DEFAULT 0,
	retry_at          BIGINT NOT NULL DEFAULT 0,
	cause             TEXT NOT NULL DEFAULT ''
);
CREATE INDEX ranked_file_object ON ranked_file (object);
CREATE INDEX ranked_file_component ON ranked_file (component);
CREATE INDEX ranked_file_sequence ON ranked_file (sequence);
CREATE INDEX ranked_file_stage ON ranked_file (stage, retry_at, number);

UPDATE search_state SET outdated_after = '' WHERE EXISTS (SELECT 1 FROM search_object);
