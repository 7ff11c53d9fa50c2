-- Ranked search. Package ranked says what the tokens and the ids of rows are.
CREATE VIRTUAL TABLE ranked_description USING fts5(tokens, content = '', contentless_delete = 1, tokenize = 'ascii');
CREATE VIRTUAL TABLE ranked_text USING fts5(tokens, content = '', contentless_delete = 1, tokenize = 'ascii');

-- The text of each row of ranked_text, for snippets.
CREATE TABLE ranked_passage (id INTEGER PRIMARY KEY, text TEXT NOT NULL) STRICT;

-- The files that may hold text. An audience is '' if that version lacks the file.
CREATE TABLE ranked_file (
	number            INTEGER PRIMARY KEY AUTOINCREMENT,
	object            INTEGER NOT NULL,
	work              INTEGER NOT NULL,
	version           TEXT NOT NULL,
	component         TEXT NOT NULL,
	leaf              INTEGER NOT NULL,
	source            TEXT NOT NULL,
	latest_audience   TEXT NOT NULL,
	released_audience TEXT NOT NULL,
	-- That of the index's write which last changed any of the above.
	sequence          INTEGER NOT NULL,
	stage             TEXT NOT NULL DEFAULT 'waiting',
	pages             INTEGER NOT NULL DEFAULT 0,
	attempts          INTEGER NOT NULL DEFAULT 0,
	retry_at          INTEGER NOT NULL DEFAULT 0,
	cause             TEXT NOT NULL DEFAULT ''
) STRICT;
CREATE INDEX ranked_file_object ON ranked_file (object);
CREATE INDEX ranked_file_component ON ranked_file (component);
CREATE INDEX ranked_file_sequence ON ranked_file (sequence);
CREATE INDEX ranked_file_stage ON ranked_file (stage, retry_at, number);

UPDATE search_state SET outdated_after = '' WHERE EXISTS (SELECT 1 FROM search_object);
