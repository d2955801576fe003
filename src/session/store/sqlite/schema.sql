CREATE TABLE sessions (
    key        INTEGER PRIMARY KEY,
    tenant     TEXT NOT NULL,
    id         TEXT NOT NULL,
    version    INTEGER NOT NULL,
    options    TEXT NOT NULL,
    ttl_millis INTEGER,
    used_at    INTEGER NOT NULL,
    UNIQUE (tenant, id)
) STRICT;

CREATE INDEX sessions_by_expiry ON sessions (used_at + ttl_millis) WHERE ttl_millis IS NOT NULL;

-- It has row ids. Without them the data would lie in the index, and a search would read every large row that it passes.
CREATE TABLE entries (
    session INTEGER NOT NULL REFERENCES sessions ON DELETE CASCADE,
    name    BLOB NOT NULL,
    kind    INTEGER NOT NULL,
    data    BLOB NOT NULL,
    PRIMARY KEY (session, name)
) STRICT;

-- Counting a tenant's sessions would cost more with each one.
CREATE TABLE tenants (tenant TEXT PRIMARY KEY, sessions INTEGER NOT NULL) STRICT, WITHOUT ROWID;

CREATE TRIGGER count_in AFTER INSERT ON sessions BEGIN
    INSERT INTO tenants VALUES (new.tenant, 1) ON CONFLICT DO UPDATE SET sessions = sessions + 1;
END;

CREATE TRIGGER count_out AFTER DELETE ON sessions BEGIN
    UPDATE tenants SET sessions = sessions - 1 WHERE tenant = old.tenant;
END;
