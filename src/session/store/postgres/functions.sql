-- The work of the store. A function keeps its plans in whichever backend runs it, as a prepared statement behind a
-- pooler cannot. Replicas of two releases share the functions, so one that changes must take a new name.
--
-- No wait for a lock is longer than 200 ms. The replica tries again if its client is still there.

-- The database's clock in milliseconds, so that replicas' clocks need not agree.
CREATE OR REPLACE FUNCTION formulad_now() RETURNS bigint LANGUAGE sql STABLE AS $$
    SELECT (extract(epoch FROM statement_timestamp())*1000)::bigint
$$;

-- The advisory lock that every writer of a session takes, also one of format 1.
CREATE OR REPLACE FUNCTION formulad_lock_of(tenant text, id text) RETURNS bigint LANGUAGE sql IMMUTABLE AS $$
    SELECT hashtextextended(tenant || ':' || id, 0)
$$;

-- The session if it is live, with the entries that a copy with `known_stamp` lacks, unless they cost more than `room`.
CREATE OR REPLACE FUNCTION formulad_read(
    the_tenant text, the_id text, takes_lock boolean, known_stamp bigint, new_stamp bigint,
    room bigint, cost_of_name bigint, cost_of_byte bigint
) RETURNS TABLE (
    stamp bigint, is_whole boolean, cost bigint, options text, ttl_millis bigint, name bytea, kind smallint, data bytea
) LANGUAGE plpgsql SET lock_timeout = '200ms' SET plan_cache_mode = force_generic_plan AS $$
#variable_conflict use_column
DECLARE
    seen record;
BEGIN
    -- A standby may lack acknowledged writes.
    IF current_setting('transaction_read_only') = 'on' THEN
        RAISE read_only_sql_transaction USING MESSAGE = 'PostgreSQL is read-only';
    END IF;
    IF takes_lock THEN
        PERFORM pg_advisory_xact_lock(formulad_lock_of(the_tenant, the_id));
    END IF;

    SELECT key, CASE WHEN stamped_versions[1] = version THEN stamps[1] END AS stamp,
        used_at + ttl_millis/100 < formulad_now() AS is_use_due
    INTO seen FROM formulad_sessions
    WHERE tenant = the_tenant AND id = the_id AND (ttl_millis IS NULL OR used_at + ttl_millis > formulad_now());
    IF NOT FOUND THEN
        RETURN;
    END IF;

    -- A reader never waits for a writer, which records the use and gives a stamp itself.
    IF seen.is_use_due THEN
        UPDATE formulad_sessions SET used_at = formulad_now()
        WHERE key = (SELECT key FROM formulad_sessions WHERE key = seen.key FOR NO KEY UPDATE SKIP LOCKED);
    END IF;
    IF seen.stamp IS NULL THEN
        UPDATE formulad_sessions SET stamps = ARRAY[new_stamp], stamped_versions = ARRAY[version]
        WHERE key = (
            SELECT key FROM formulad_sessions WHERE key = seen.key AND stamped_versions[1] IS DISTINCT FROM version
            FOR NO KEY UPDATE SKIP LOCKED);
    ELSIF seen.stamp = known_stamp THEN
        stamp := known_stamp;
        RETURN NEXT;
        RETURN;
    END IF;

    -- One statement, so that the stamp and the entries are of one moment.
    RETURN QUERY
    WITH session AS MATERIALIZED (
        SELECT key, options, ttl_millis, CASE WHEN is_stamped THEN stamps[1] END AS stamp,
            CASE WHEN is_stamped AND known_version >= epoch THEN known_version ELSE 0 END AS since
        FROM formulad_sessions, LATERAL (
            SELECT stamped_versions[1] = version, stamped_versions[array_position(stamps, known_stamp)]
        ) AS lineage (is_stamped, known_version)
        WHERE tenant = the_tenant AND id = the_id
    )
    SELECT session.stamp, since = 0, load.cost, session.options, session.ttl_millis, entry.name, entry.kind, entry.data
    FROM session CROSS JOIN LATERAL (
        SELECT coalesce(sum(cost_of_name + cost_of_byte*(octet_length(name) + octet_length(data))), 0)::bigint
        FROM formulad_entries AS entry WHERE entry.session = session.key AND version > since
    ) AS load (cost) LEFT JOIN LATERAL (
        -- The offset keeps the planner from fetching the entries first and testing their cost afterwards.
        SELECT name, kind, data FROM formulad_entries AS entry
        WHERE load.cost <= room AND entry.session = session.key AND version > since OFFSET 0
    ) AS entry ON true;
END $$;

-- Changes the session from the state with `base_stamp`, or from none, to one with `new_stamp`, or to none if
-- `new_options` is null. It refuses by raising an error, which also undoes a COMMIT that is already on its way.
CREATE OR REPLACE FUNCTION formulad_write(
    the_tenant text, the_id text, base_stamp bigint, new_stamp bigint, most_sessions bigint,
    clears boolean, new_options text, new_ttl_millis bigint,
    removed_names bytea[], new_names bytea[], new_kinds smallint[], new_data bytea[],
    receipt_key bytea, receipt_request bytea, receipt_answer bytea, receipt_millis bigint
) RETURNS void LANGUAGE plpgsql SET lock_timeout = '200ms' SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    -- A copy that is more writes behind than this is read again whole.
    stamps_kept CONSTANT integer := 64;
    base record;
    session_key bigint;
    new_version bigint;
    growth integer;
    total bigint;
BEGIN
    -- A commit must mean that the write is on disk.
    IF current_setting('synchronous_commit') = 'off' THEN
        SET LOCAL synchronous_commit = on;
    END IF;
    PERFORM pg_advisory_xact_lock(formulad_lock_of(the_tenant, the_id));

    IF receipt_key IS NOT NULL THEN
        INSERT INTO formulad_receipts AS earlier (tenant, key, request, answer, expires_at)
        VALUES (the_tenant, receipt_key, receipt_request, receipt_answer, formulad_now() + receipt_millis)
        ON CONFLICT (tenant, key) DO UPDATE
        SET request = excluded.request, answer = excluded.answer, expires_at = excluded.expires_at
        WHERE earlier.expires_at <= formulad_now();
        IF NOT FOUND THEN
            RAISE SQLSTATE 'FD001' USING MESSAGE = 'the write has been made before';
        END IF;
    END IF;

    SELECT key, version, CASE WHEN stamped_versions[1] = version THEN stamps[1] END AS stamp,
        ttl_millis IS NULL OR used_at + ttl_millis > formulad_now() AS is_live
    INTO base FROM formulad_sessions WHERE tenant = the_tenant AND id = the_id;
    IF (CASE WHEN base_stamp IS NULL THEN base.is_live ELSE base.stamp IS DISTINCT FROM base_stamp END) THEN
        RAISE 'the session changed while a write to it waited';
    END IF;
    session_key := base.key;
    new_version := greatest(base.version + 1, (extract(epoch FROM statement_timestamp())*1000000)::bigint);

    IF NOT clears THEN
        UPDATE formulad_sessions SET
            version = new_version, epoch = CASE WHEN cardinality(removed_names) > 0 THEN new_version ELSE epoch END,
            stamps = new_stamp || stamps[:stamps_kept - 1],
            stamped_versions = new_version || stamped_versions[:stamps_kept - 1],
            options = new_options, ttl_millis = new_ttl_millis, used_at = formulad_now()
        WHERE key = session_key;
    ELSE
        DELETE FROM formulad_sessions WHERE key = session_key;
        IF new_options IS NOT NULL THEN
            INSERT INTO formulad_sessions (tenant, id, version, epoch, stamps, stamped_versions, options, ttl_millis, used_at)
            VALUES (
                the_tenant, the_id, new_version, new_version, ARRAY[new_stamp], ARRAY[new_version],
                new_options, new_ttl_millis, formulad_now())
            RETURNING key INTO session_key;
        END IF;
    END IF;

    IF cardinality(removed_names) > 0 THEN
        DELETE FROM formulad_entries
        WHERE session = session_key AND digest = ANY (ARRAY(SELECT sha256(gone) FROM unnest(removed_names) AS gone));
    END IF;
    INSERT INTO formulad_entries (session, name, kind, data, version)
    SELECT session_key, name, kind, data, new_version FROM unnest(new_names, new_kinds, new_data) AS entry (name, kind, data)
    ON CONFLICT (session, digest) DO UPDATE SET kind = excluded.kind, data = excluded.data, version = excluded.version;

    -- The tenant's other sessions share this row, so it is taken last, and not kept long if the COMMIT fails to come.
    growth := (new_options IS NOT NULL)::integer - (base.key IS NOT NULL)::integer;
    IF growth <> 0 THEN
        SET LOCAL idle_in_transaction_session_timeout = '1s';
        INSERT INTO formulad_tenants AS counted VALUES (the_tenant, growth)
        ON CONFLICT (tenant) DO UPDATE SET sessions = counted.sessions + growth RETURNING sessions INTO total;
        IF growth > 0 AND total > most_sessions THEN
            RAISE SQLSTATE 'FD002' USING MESSAGE = 'the tenant has too many sessions';
        END IF;
    END IF;
END $$;

-- Deletes some of what has expired, and says whether there was any. It passes over sessions that a writer has, since
-- that writer may have found them live.
CREATE OR REPLACE FUNCTION formulad_purge(grace_millis bigint) RETURNS boolean
LANGUAGE plpgsql SET lock_timeout = '200ms' AS $$
DECLARE
    had_receipts boolean;
BEGIN
    DELETE FROM formulad_receipts WHERE ctid = ANY (ARRAY(
        SELECT ctid FROM formulad_receipts WHERE expires_at <= formulad_now() LIMIT 2000 FOR UPDATE SKIP LOCKED));
    had_receipts := FOUND;

    WITH expired AS MATERIALIZED (
        SELECT key, tenant, id FROM formulad_sessions
        WHERE ttl_millis IS NOT NULL AND used_at + ttl_millis < formulad_now() - grace_millis
        LIMIT 200 FOR UPDATE SKIP LOCKED
    ), gone AS (
        DELETE FROM formulad_sessions
        WHERE key IN (SELECT key FROM expired WHERE pg_try_advisory_xact_lock(formulad_lock_of(tenant, id)))
        RETURNING tenant
    )
    UPDATE formulad_tenants SET sessions = sessions - count FROM (SELECT tenant, count(*) FROM gone GROUP BY tenant) AS lost
    WHERE formulad_tenants.tenant = lost.tenant;
    RETURN FOUND OR had_receipts;
END $$;

-- Fails unless a session with these values, if there are any, could be written. No tenant can have the name `!`.
CREATE OR REPLACE FUNCTION formulad_probe(the_id text, samples bytea[]) RETURNS void
LANGUAGE plpgsql SET lock_timeout = '200ms' AS $$
DECLARE
    session_key bigint;
BEGIN
    IF current_setting('transaction_read_only') = 'on' THEN
        RAISE read_only_sql_transaction USING MESSAGE = 'PostgreSQL is read-only';
    ELSIF cardinality(samples) > 0 THEN
        INSERT INTO formulad_sessions (tenant, id, version, epoch, stamps, options, used_at)
        VALUES ('!', the_id, 0, 0, NULL, '{}', 0) RETURNING key INTO session_key;
        INSERT INTO formulad_entries (session, name, kind, data, version)
        SELECT session_key, int8send(place), 0, data, 0 FROM unnest(samples) WITH ORDINALITY AS sample (data, place);
        DELETE FROM formulad_sessions WHERE key = session_key;
    END IF;
END $$;
