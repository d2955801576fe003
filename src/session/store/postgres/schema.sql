-- The tables of format 1. A new store starts with them and is migrated, so that there is one way to each format.

CREATE TABLE formulad_format (version integer NOT NULL);

CREATE TABLE formulad_sessions (
    key        bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    tenant     text COLLATE "C" NOT NULL,
    id         text COLLATE "C" NOT NULL,
    -- It grows with every write, and starts from the clock so that a remade session repeats none.
    version    bigint NOT NULL,
    -- The version that last removed an entry. A copy older than that must be read again whole.
    epoch      bigint NOT NULL,
    options    text NOT NULL,
    ttl_millis bigint,
    used_at    bigint NOT NULL,
    UNIQUE (tenant, id)
);

CREATE INDEX ON formulad_sessions ((used_at + ttl_millis)) WHERE ttl_millis IS NOT NULL;

CREATE TABLE formulad_entries (
    session bigint NOT NULL REFERENCES formulad_sessions ON DELETE CASCADE,
    name    bytea NOT NULL,
    -- A name can be longer than an index allows.
    digest  bytea GENERATED ALWAYS AS (sha256(name)) STORED,
    kind    smallint NOT NULL,
    data    bytea NOT NULL,
    version bigint NOT NULL,
    PRIMARY KEY (session, digest)
);

CREATE INDEX ON formulad_entries (session, version);

-- Counting a tenant's sessions would cost more with each one.
CREATE TABLE formulad_tenants (tenant text COLLATE "C" PRIMARY KEY, sessions bigint NOT NULL);
