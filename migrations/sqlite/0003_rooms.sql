ALTER TABLE rooms ADD COLUMN revision INTEGER NOT NULL DEFAULT 0; -- of its last change
ALTER TABLE rooms ADD COLUMN renamed INTEGER NOT NULL DEFAULT 0;
ALTER TABLE rooms ADD COLUMN past TEXT NOT NULL DEFAULT '{}'; -- JSON
CREATE INDEX rooms_renamed ON rooms (site) WHERE renamed <> 0;

-- How often, and when last, a room was renamed while the meeting was in it.
ALTER TABLE meetings ADD COLUMN rename_count INTEGER NOT NULL DEFAULT 0;
ALTER TABLE meetings ADD COLUMN rename_time INTEGER NOT NULL DEFAULT 0;

-- What the ids of private rows are made with. It is made when a site first needs it.
CREATE TABLE id_secrets (
    site   INTEGER PRIMARY KEY,
    secret BLOB    NOT NULL
) STRICT;
