-- The shared store, as the first daemon creates it. docs/cluster.md explains the tables.
--
-- Every change is one statement, CALL matchd.finish(writer, stamp, matchd.FUNCTION(...)).
-- The functions' settings keep them on their indexes when a table has outgrown its statistics.

CREATE TABLE matchd.format (version bigint NOT NULL);
INSERT INTO matchd.format VALUES (1);

CREATE TABLE matchd.writers (
    id bigint PRIMARY KEY,
    stamp bigint NOT NULL,
    result bigint[] NOT NULL,
    used timestamptz NOT NULL
);

CREATE TABLE matchd.nodes (
    id bigint PRIMARY KEY,
    address text COLLATE "C" NOT NULL,
    pin text NOT NULL,
    lease bigint NOT NULL,
    beat bigint NOT NULL DEFAULT 0,
    stopping boolean NOT NULL DEFAULT false,
    joined timestamptz NOT NULL DEFAULT now(),
    died timestamptz
);

-- Names are bytes, so that neither the database's encoding nor its locale bears on them.
CREATE TABLE matchd.logs (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    name bytea NOT NULL UNIQUE,
    owner bigint,
    epoch bigint NOT NULL DEFAULT 1,
    next bigint NOT NULL DEFAULT 0,
    first_kept bigint NOT NULL DEFAULT 0,
    snapshot bigint NOT NULL DEFAULT 0,
    chunks bigint NOT NULL DEFAULT 0,
    draft bigint NOT NULL DEFAULT 0,
    draft_chunks bigint NOT NULL DEFAULT 0,
    summary bytea,
    due timestamptz
) WITH (fillfactor = 70);
CREATE INDEX ON matchd.logs (owner) WHERE owner IS NOT NULL;
CREATE INDEX ON matchd.logs (due) WHERE due IS NOT NULL;

-- A blob is cut into pieces that fill a page each. TOAST would make four times as many rows.
CREATE TABLE matchd.pieces (
    log bigint,
    series bigint,
    index bigint,
    start bigint,
    size bigint NOT NULL,
    checksum bigint NOT NULL,
    data bytea NOT NULL,
    PRIMARY KEY (log, series, index, start)
);
ALTER TABLE matchd.pieces ALTER data SET STORAGE PLAIN;

-- Commits what its last argument did, unless the writer has used that stamp or a later one. Then it
-- is undone, and the stored result is given instead. Either way a row is written, so success means
-- that the standby has all that this server had. Since the commit needs no further word from the
-- client, a frozen client holds no lock.
CREATE PROCEDURE matchd.finish(writer bigint, new_stamp bigint, INOUT outcome bigint[])
LANGUAGE plpgsql AS $$
BEGIN
    INSERT INTO matchd.writers AS w VALUES (writer, new_stamp, outcome, now())
    ON CONFLICT (id) DO UPDATE SET stamp = new_stamp, result = outcome, used = now()
    WHERE w.stamp < new_stamp;
    IF NOT FOUND THEN
        ROLLBACK;
        UPDATE matchd.writers SET used = now() WHERE id = writer RETURNING result INTO outcome;
    END IF;
    IF current_setting('synchronous_commit') NOT IN ('on', 'remote_apply') THEN
        PERFORM set_config('synchronous_commit', 'on', true);
    END IF;
    -- Only a warning tells of a commit that did not wait for the standby.
    PERFORM set_config('client_min_messages', 'warning', true);
    COMMIT;
END $$;

---- Logs ----

-- Gives {1} if the claim stood.
CREATE FUNCTION matchd.drop(log_id bigint, claimed bigint) RETURNS bigint[]
LANGUAGE plpgsql SET enable_seqscan = off SET jit = off AS $$
BEGIN
    DELETE FROM matchd.logs WHERE id = log_id AND epoch = claimed;
    IF NOT FOUND THEN
        RETURN '{0}';
    END IF;
    DELETE FROM matchd.pieces WHERE log = log_id;
    RETURN '{1}';
END $$;

-- The arrays have an element for each write, in order of log. The kinds are append, chunk, snapshot,
-- drop and skip. A log takes all its writes, or none if its epoch or its indexes are not the
-- writer's. Gives the logs that took none.
CREATE FUNCTION matchd.write(ids bigint[], epochs bigint[], kinds bigint[], indexes bigint[],
                             offsets bigint[], sizes bigint[], checksums bigint[], blobs bytea)
RETURNS bigint[] LANGUAGE plpgsql
SET enable_seqscan = off SET jit = off SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    l matchd.logs;
    head integer := 1;
    fits boolean;
    dropped boolean;
    outdates boolean;
    targets bigint[] := array_fill(0, ARRAY[cardinality(ids)]);
    fenced bigint[] := '{}';
    skipped bigint[] := '{}';
    outdated bigint[] := '{}';
BEGIN
    FOR i IN 1 .. cardinality(ids) LOOP
        IF i = head THEN
            SELECT * INTO l FROM matchd.logs WHERE id = ids[i] FOR UPDATE;
            fits := FOUND;
            dropped := false;
            outdates := false;
        END IF;
        fits := fits AND l.epoch = epochs[i] AND NOT dropped;
        IF kinds[i] = 0 THEN
            fits := fits AND indexes[i] = l.next;
            l.next := l.next + 1;
        ELSIF kinds[i] = 1 THEN
            fits := fits AND l.next > 0 AND indexes[i] IN (0, l.draft_chunks);
            IF indexes[i] = 0 THEN
                outdates := outdates OR l.draft_chunks > 0;
                l.draft := l.draft + 1;
            END IF;
            l.draft_chunks := indexes[i] + 1;
            targets[i] := l.draft;
        ELSIF kinds[i] = 2 THEN
            fits := fits AND l.draft_chunks > 0 AND indexes[i] BETWEEN l.first_kept AND l.next;
            l.first_kept := indexes[i];
            l.snapshot := l.draft;
            l.chunks := l.draft_chunks;
            l.draft_chunks := 0;
            outdates := true;
        ELSIF kinds[i] = 4 THEN
            fits := fits AND l.next = 0 AND indexes[i] > 0;
            l.next := indexes[i];
            l.first_kept := indexes[i];
        ELSE
            dropped := true;
        END IF;
        CONTINUE WHEN ids[i + 1] = ids[i];

        head := i + 1;
        IF NOT fits THEN
            fenced := fenced || ids[i];
        ELSIF dropped THEN
            PERFORM matchd.drop(l.id, l.epoch);
            skipped := skipped || l.id;
        ELSE
            UPDATE matchd.logs
            SET next = l.next, first_kept = l.first_kept, snapshot = l.snapshot, chunks = l.chunks,
                draft = l.draft, draft_chunks = l.draft_chunks
            WHERE id = l.id;
            IF outdates THEN
                outdated := outdated || l.id;
            END IF;
        END IF;
    END LOOP;

    skipped := skipped || fenced;
    INSERT INTO matchd.pieces
    SELECT w.log, w.series, w.index, start, w.size, w.checksum,
           substr(blobs, (w.place + start + 1)::integer, least(w.size - start, 8000)::integer)
    FROM unnest(ids, kinds, targets, indexes, offsets, sizes, checksums)
             AS w (log, kind, series, index, place, size, checksum),
         generate_series(0, greatest(w.size - 1, 0), 8000) AS start
    WHERE w.kind < 2 AND w.log <> ALL (skipped);

    FOR i IN 1 .. cardinality(outdated) LOOP
        SELECT * INTO l FROM matchd.logs WHERE id = outdated[i];
        DELETE FROM matchd.pieces WHERE log = l.id AND series = 0 AND index < l.first_kept;
        DELETE FROM matchd.pieces
        WHERE log = l.id AND series > 0 AND series < l.draft AND series <> l.snapshot;
    END LOOP;
    RETURN fenced;
END $$;

CREATE FUNCTION matchd.read(log_id bigint, wanted bigint, from_index bigint, from_start bigint,
                            most bigint)
RETURNS SETOF matchd.pieces LANGUAGE plpgsql STABLE
SET enable_seqscan = off SET enable_sort = off SET jit = off AS $$
BEGIN
    RETURN QUERY SELECT * FROM matchd.pieces
    WHERE log = log_id AND series = wanted AND (index, start) >= (from_index, from_start)
    ORDER BY index, start LIMIT most;
END $$;

---- Nodes ----

CREATE FUNCTION matchd.join(node bigint, its_address text, its_pin text, its_lease bigint)
RETURNS bigint[] LANGUAGE sql AS $$
    DELETE FROM matchd.writers WHERE id IN (
        SELECT id FROM matchd.writers WHERE used < now() - interval '1 day' FOR UPDATE SKIP LOCKED);
    DELETE FROM matchd.nodes n
    WHERE died < now() - interval '1 hour' AND NOT EXISTS (SELECT FROM matchd.logs WHERE owner = n.id);
    INSERT INTO matchd.nodes (id, address, pin, lease) VALUES (node, its_address, its_pin, its_lease)
    ON CONFLICT DO NOTHING;
    SELECT '{}'::bigint[];
$$;

-- With the writer's stamp in it, a beat that peers saw and a failover then lost never comes again.
CREATE FUNCTION matchd.beat(node bigint, its_pin text, is_stopping boolean, stamp bigint)
RETURNS bigint[] LANGUAGE plpgsql AS $$
BEGIN
    UPDATE matchd.nodes SET beat = greatest(beat + 1, stamp), pin = its_pin, stopping = is_stopping
    WHERE id = node AND died IS NULL;
    RETURN '{}';
END $$;

CREATE FUNCTION matchd.bury(node bigint, seen bigint) RETURNS bigint[] LANGUAGE sql AS $$
    UPDATE matchd.nodes SET died = now() WHERE id = node AND died IS NULL AND seen IN (beat, -1);
    SELECT '{}'::bigint[];
$$;

---- Placement ----

-- Of two nodes at one address, the earlier has ended without being buried yet.
CREATE FUNCTION matchd.preferred(session bytea) RETURNS bigint LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN (SELECT id FROM matchd.nodes WHERE died IS NULL AND NOT stopping
            ORDER BY sha256(sha256(convert_to(address, 'UTF8')) || session), joined DESC LIMIT 1);
END $$;

-- Gives {0} for missing, {1, node} for elsewhere, {2} for nowhere, or
-- {3, log, epoch, blank, takeover}. It locks only what it changes, and looks again if it lost a race.
CREATE FUNCTION matchd.claim(node bigint, session bytea, creates boolean) RETURNS bigint[]
LANGUAGE plpgsql SET enable_seqscan = off SET jit = off AS $$
DECLARE
    l matchd.logs;
    home bigint;
    takeover boolean;
BEGIN
    LOOP
        SELECT * INTO l FROM matchd.logs WHERE name = session;
        SELECT id INTO home FROM matchd.nodes WHERE id = l.owner AND died IS NULL;
        takeover := l.owner IS NOT NULL AND home IS NULL;
        IF home IS NULL AND NOT creates AND coalesce(l.next, 0) = 0 THEN
            DELETE FROM matchd.logs WHERE id = l.id AND epoch = l.epoch AND next = 0;
            CONTINUE WHEN l.id IS NOT NULL AND NOT FOUND;
            RETURN '{0}';
        END IF;
        home := coalesce(home, matchd.preferred(session));
        IF home IS NULL THEN
            RETURN '{2}';
        ELSIF home <> node THEN
            RETURN ARRAY[1, home];
        ELSIF l.id IS NULL THEN
            INSERT INTO matchd.logs (name, owner) VALUES (session, node)
            ON CONFLICT DO NOTHING RETURNING * INTO l;
        ELSE
            UPDATE matchd.logs SET owner = node, epoch = epoch + 1, summary = NULL, due = NULL
            WHERE id = l.id AND epoch = l.epoch RETURNING * INTO l;
        END IF;
        IF FOUND THEN
            RETURN ARRAY[3, l.id, l.epoch, (l.next = 0)::integer, takeover::integer];
        END IF;
    END LOOP;
END $$;

-- `due_in` is in microseconds, or negative for never.
CREATE FUNCTION matchd.release(log_id bigint, claimed bigint, its_summary bytea, due_in bigint)
RETURNS bigint[] LANGUAGE plpgsql SET enable_seqscan = off SET jit = off AS $$
BEGIN
    UPDATE matchd.logs
    SET owner = NULL, epoch = epoch + 1, summary = its_summary,
        due = CASE WHEN its_summary IS NULL THEN '-infinity'
                   WHEN due_in >= 0 THEN now() + due_in * interval '1 microsecond' END
    WHERE id = log_id AND epoch = claimed;
    IF FOUND THEN
        DELETE FROM matchd.logs WHERE id = log_id AND next = 0;
    END IF;
    RETURN '{}';
END $$;

CREATE FUNCTION matchd.wanted(node bigint, most bigint) RETURNS SETOF bytea
LANGUAGE plpgsql STABLE SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off AS $$
DECLARE
    dead bigint[] := ARRAY(SELECT id FROM matchd.nodes WHERE died IS NOT NULL);
BEGIN
    RETURN QUERY
    SELECT name FROM matchd.logs WHERE due <= now() AND matchd.preferred(name) = node
    UNION ALL
    SELECT name FROM matchd.logs WHERE owner = ANY (dead) AND matchd.preferred(name) = node
    LIMIT most;
END $$;

---- Copying ----

-- A staged log's name starts with the byte 0xff, which no session's has, and the copier's id.
CREATE FUNCTION matchd.staged(copier bigint) RETURNS bytea LANGUAGE sql IMMUTABLE AS $$
    SELECT decode('ff', 'hex') || int8send(copier);
$$;

CREATE FUNCTION matchd.stage(copier bigint, session bytea) RETURNS bigint[] LANGUAGE sql AS $$
    INSERT INTO matchd.logs (name) VALUES (matchd.staged(copier) || session)
    RETURNING ARRAY[id, epoch];
$$;

CREATE FUNCTION matchd.discard_staged() RETURNS bigint[] LANGUAGE sql AS $$
    SELECT matchd.drop(id, epoch) FROM matchd.logs WHERE name >= decode('ff', 'hex');
    SELECT '{}'::bigint[];
$$;

CREATE FUNCTION matchd.publish(copier bigint, expected bigint) RETURNS bigint[]
LANGUAGE plpgsql AS $$
DECLARE
    published bigint;
BEGIN
    DELETE FROM matchd.logs
    WHERE next = 0 AND owner IN (SELECT id FROM matchd.nodes WHERE died IS NOT NULL);
    UPDATE matchd.logs SET name = substr(name, 10), due = '-infinity'
    WHERE substr(name, 1, 9) = matchd.staged(copier);
    GET DIAGNOSTICS published = ROW_COUNT;
    IF published <> expected THEN
        RAISE 'another copy has discarded this one';
    END IF;
    RETURN '{}';
END $$;
