-- What lets processes share the database. Each call of these functions is a
-- transaction of its own. None waits for the disk, and most tables are not
-- logged: a crash of PostgreSQL ends every session, and so every row's meaning.

-- A process has a row for as long as one session of its own holds the advisory
-- lock (tableoid, id). All that it holds hangs on that row.
CREATE TABLE instances (
    id INTEGER GENERATED ALWAYS AS IDENTITY (CYCLE) PRIMARY KEY
);

-- Work that only one process does at a time.
CREATE UNLOGGED TABLE duties (
    name     TEXT COLLATE "C" PRIMARY KEY,
    instance INTEGER NOT NULL REFERENCES instances ON DELETE CASCADE
);

-- A ring of the latest things to forget. The topic '' stands for everything.
CREATE UNLOGGED TABLE notices (
    slot     INTEGER PRIMARY KEY,
    number   BIGINT NOT NULL UNIQUE,
    instance INTEGER NOT NULL,
    topic    TEXT NOT NULL,
    subject  TEXT NOT NULL
);
CREATE SEQUENCE notice_numbers;

-- The lock makes numbers appear in order, so a reader need only keep the last.
CREATE FUNCTION announce(sender INTEGER, about TEXT, what TEXT) RETURNS VOID LANGUAGE plpgsql AS $$
DECLARE
    n BIGINT;
BEGIN
    SET LOCAL synchronous_commit = off;
    PERFORM pg_advisory_xact_lock('notices'::regclass::integer, 0);
    n := nextval('notice_numbers');
    INSERT INTO notices VALUES (n % 4096, n, sender, about, what)
    ON CONFLICT (slot) DO UPDATE SET number = n, instance = sender, topic = about, subject = what;
END $$;

-- The calls that may be changing an object in Fedora. One whose instance is gone
-- can still arrive, so it stays until that process ends it, or for an hour.
CREATE UNLOGGED TABLE writes (
    id       BIGINT PRIMARY KEY,
    instance INTEGER REFERENCES instances ON DELETE SET NULL,
    object   TEXT NOT NULL,
    began    TIMESTAMPTZ NOT NULL DEFAULT now()
);

CREATE FUNCTION begin_write(writer INTEGER, call BIGINT, pid TEXT) RETURNS VOID LANGUAGE plpgsql AS $$
BEGIN
    SET LOCAL synchronous_commit = off;
    INSERT INTO writes (id, instance, object) VALUES (call, writer, pid);
END $$;

CREATE FUNCTION end_write(writer INTEGER, call BIGINT, about TEXT, pid TEXT) RETURNS VOID LANGUAGE plpgsql AS $$
BEGIN
    DELETE FROM writes WHERE id = call;
    PERFORM announce(writer, about, pid);
END $$;

-- Removes the instances whose sessions have ended, and one that is known to be
-- over. Nobody can tell what these changed last, so everyone forgets everything.
-- Callers take turns: after a crash the locks are gone, and a process must not
-- begin while the jobs that they guarded still seem to have an owner.
CREATE FUNCTION reap(ended INTEGER) RETURNS VOID LANGUAGE plpgsql AS $$
DECLARE
    reaped BOOLEAN;
BEGIN
    PERFORM pg_advisory_xact_lock('instances'::regclass::integer, 0);
    DELETE FROM instances WHERE id IN
        (SELECT id FROM instances WHERE id = ended OR pg_try_advisory_xact_lock(tableoid::integer, id) FOR UPDATE SKIP LOCKED);
    reaped := FOUND;
    DELETE FROM writes WHERE instance IS NULL AND began < now() - interval '1 hour';
    IF reaped OR FOUND THEN
        PERFORM announce(0, '', '');
    END IF;
END $$;

-- Locks are rows, as one cascade may need more than PostgreSQL has advisory ones.
CREATE UNLOGGED TABLE locks (
    name      BIGINT NOT NULL,  -- a hash
    holder    BIGINT NOT NULL,  -- one piece of work
    instance  INTEGER NOT NULL REFERENCES instances ON DELETE CASCADE,
    exclusive BOOLEAN NOT NULL,
    awaited   BOOLEAN NOT NULL DEFAULT FALSE,
    PRIMARY KEY (name, holder)
);
CREATE INDEX locks_holder ON locks (holder);

-- Takes all or none. The table is mostly empty, and a plan made for that would
-- make a large cascade quadratic.
CREATE FUNCTION take_locks(owner INTEGER, work BIGINT, names BIGINT[], modes BOOLEAN[]) RETURNS BOOLEAN LANGUAGE plpgsql
SET enable_seqscan = off SET enable_hashjoin = off SET enable_mergejoin = off SET jit = off AS $$
BEGIN
    SET LOCAL synchronous_commit = off;
    PERFORM pg_advisory_xact_lock('locks'::regclass::integer, 0);
    PERFORM FROM unnest(names, modes) AS wanted (name, exclusive),
        LATERAL (SELECT FROM locks WHERE name = wanted.name AND holder <> work AND (exclusive OR wanted.exclusive) LIMIT 1) AS held
        LIMIT 1;
    IF FOUND THEN
        UPDATE locks SET awaited = TRUE WHERE (name, holder) IN
            (SELECT name, holder FROM locks WHERE name = ANY (names) AND instance <> owner AND NOT awaited FOR UPDATE SKIP LOCKED);
        RETURN FALSE;
    END IF;
    INSERT INTO locks (name, holder, instance, exclusive)
    SELECT name, work, owner, bool_or(exclusive) FROM unnest(names, modes) AS wanted (name, exclusive) GROUP BY name
    ON CONFLICT (name, holder) DO UPDATE SET exclusive = locks.exclusive OR excluded.exclusive;
    RETURN TRUE;
END $$;

-- Returns whether another process waits for one of them.
CREATE FUNCTION release_locks(work BIGINT) RETURNS BOOLEAN LANGUAGE plpgsql
SET enable_seqscan = off SET jit = off AS $$
DECLARE
    wanted BOOLEAN;
BEGIN
    SET LOCAL synchronous_commit = off;
    WITH released AS (DELETE FROM locks WHERE holder = work RETURNING awaited)
    SELECT coalesce(bool_or(awaited), FALSE) INTO wanted FROM released;
    RETURN wanted;
END $$;
