-- A version cannot tell two histories apart, such as those before and after a restore. So each state of a session
-- also gets a stamp, which is random. These are the latest stamps, newest first, and the version that each was given to.
-- A replica of format 1 leaves them as they are, so they count only while the first version is the row's own.
ALTER TABLE formulad_sessions ADD COLUMN stamps bigint[], ADD COLUMN stamped_versions bigint[];

-- A backup of format 1 that is restored over a later store leaves the receipts of writes that it has undone.
DROP TABLE IF EXISTS formulad_receipts;

CREATE TABLE formulad_receipts (
    tenant     text COLLATE "C" NOT NULL,
    key        bytea NOT NULL,
    request    bytea NOT NULL,
    answer     bytea NOT NULL,
    expires_at bigint NOT NULL,
    PRIMARY KEY (tenant, key)
);

CREATE INDEX ON formulad_receipts (expires_at);
