ALTER TABLE entries RENAME TO entries_of_format_1;

CREATE TABLE entries (
    session INTEGER NOT NULL REFERENCES sessions ON DELETE CASCADE,
    name    BLOB NOT NULL,
    kind    INTEGER NOT NULL,
    data    BLOB NOT NULL,
    PRIMARY KEY (session, name)
) STRICT;

INSERT INTO entries SELECT session, name, kind, data FROM entries_of_format_1;

DROP TABLE entries_of_format_1;
