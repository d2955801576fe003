-- A file of format 2 may lack this table, so every start makes sure of it.
CREATE TABLE IF NOT EXISTS receipts (
    tenant     TEXT NOT NULL,
    key        BLOB NOT NULL,
    expires_at INTEGER NOT NULL,
    request    BLOB NOT NULL,
    answer     BLOB NOT NULL,
    PRIMARY KEY (tenant, key)
) STRICT;

CREATE INDEX IF NOT EXISTS receipts_by_expiry ON receipts (expires_at);
