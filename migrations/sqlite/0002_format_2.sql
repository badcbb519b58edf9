-- Format 2. In the same transaction, store/migrate.rs composes the names of users, and ends the rules
-- of series that were cancelled.

-- After a failover one revision number can name two states, so each commit also draws a random stamp.
ALTER TABLE sites ADD COLUMN stamp INTEGER NOT NULL DEFAULT 0; -- of the commit that made its revision
ALTER TABLE events ADD COLUMN stamp INTEGER NOT NULL DEFAULT 0; -- of its commit
ALTER TABLE events ADD COLUMN prior_stamp INTEGER NOT NULL DEFAULT 0; -- of the event before it

-- roomd 0.1 looks at the format only when it starts. Each of its transactions runs one of the
-- statements below, which from now on compile only with a collation that later versions define.
CREATE TRIGGER refuse_old_roomd_insert_sites BEFORE INSERT ON sites
    WHEN '' <> '' COLLATE "roomd 0.2 or later" BEGIN SELECT 0; END;
CREATE TRIGGER refuse_old_roomd_update_sites BEFORE UPDATE ON sites
    WHEN '' <> '' COLLATE "roomd 0.2 or later" BEGIN SELECT 0; END;
CREATE TRIGGER refuse_old_roomd_insert_tokens BEFORE INSERT ON tokens
    WHEN '' <> '' COLLATE "roomd 0.2 or later" BEGIN SELECT 0; END;
CREATE TRIGGER refuse_old_roomd_update_tokens BEFORE UPDATE ON tokens
    WHEN '' <> '' COLLATE "roomd 0.2 or later" BEGIN SELECT 0; END;
CREATE TRIGGER refuse_old_roomd_insert_jobs BEFORE INSERT ON jobs
    WHEN '' <> '' COLLATE "roomd 0.2 or later" BEGIN SELECT 0; END;
CREATE TRIGGER refuse_old_roomd_update_jobs BEFORE UPDATE ON jobs
    WHEN '' <> '' COLLATE "roomd 0.2 or later" BEGIN SELECT 0; END;
CREATE TRIGGER refuse_old_roomd_delete_events BEFORE DELETE ON events
    WHEN '' <> '' COLLATE "roomd 0.2 or later" BEGIN SELECT 0; END;
CREATE TRIGGER refuse_old_roomd_delete_requests BEFORE DELETE ON requests
    WHEN '' <> '' COLLATE "roomd 0.2 or later" BEGIN SELECT 0; END;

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

-- Background work that only one daemon may do at a time. Work with no row here is free.
CREATE TABLE leases (
    name   TEXT    PRIMARY KEY,
    holder INTEGER NOT NULL, -- random, and new each time that the lease is taken
    beat   INTEGER NOT NULL  -- rises for as long as the holder lives
) STRICT;

ALTER TABLE meetings ADD COLUMN skipped INTEGER NOT NULL DEFAULT 0; -- cancelled only by a clock change
ALTER TABLE meetings ADD COLUMN earlier_parts TEXT NOT NULL DEFAULT ''; -- ids, one a line

-- An imported occurrence is known by its date too, so that one which was cancelled stays so.
UPDATE meetings SET occurrence = date WHERE series_id <> '' AND occurrence = 0
    AND NOT EXISTS (SELECT 1 FROM series s WHERE s.site = meetings.site AND s.id = meetings.series_id);

-- A series knew its rooms by name. Its latest occurrence that follows it knows which room that was.
ALTER TABLE series ADD COLUMN pinned_room INTEGER NOT NULL DEFAULT 0;
UPDATE series SET pinned_room = coalesce(
    (SELECT m.pinned_room FROM meetings m
        WHERE m.site = series.site AND m.series_id = series.id AND m.series_id <> ''
            AND m.pinned_room <> 0 AND m.overridden & 4096 = 0 AND m.state < 2
        ORDER BY m.occurrence DESC LIMIT 1),
    (SELECT r.key FROM rooms r
        WHERE r.site = series.site AND r.removed = 0 AND r.name = json_extract(series.series, '$.template.pinned_room')),
    0)
WHERE json_extract(series.series, '$.template.pinned_room') <> '';
ALTER TABLE series ADD COLUMN preferred_room INTEGER NOT NULL DEFAULT 0;
UPDATE series SET preferred_room = coalesce(
    (SELECT m.preferred_room FROM meetings m
        WHERE m.site = series.site AND m.series_id = series.id AND m.series_id <> ''
            AND m.preferred_room <> 0 AND m.overridden & 8192 = 0 AND m.state < 2
        ORDER BY m.occurrence DESC LIMIT 1),
    (SELECT r.key FROM rooms r
        WHERE r.site = series.site AND r.removed = 0 AND r.name = json_extract(series.series, '$.template.preferred_room')),
    0)
WHERE json_extract(series.series, '$.template.preferred_room') <> '';

-- Making a series private left out its cancelled occurrences.
UPDATE meetings SET private = 1 WHERE state = 2 AND series_id <> '' AND EXISTS (
    SELECT 1 FROM series s WHERE s.site = meetings.site AND s.id = meetings.series_id
        AND json_extract(s.series, '$.template.private'));

-- Only a crowded day needs an index to be listed by room: see store/meetings/crowds.rs.
ALTER TABLE meetings ADD COLUMN by_room INTEGER NOT NULL DEFAULT 1;
DROP INDEX meetings_by_room;
CREATE INDEX meetings_by_room ON meetings (site, date, state, room, start_minute, sequence) WHERE by_room;

-- A meeting's timing may now also be 3, promised for good, or 4, yet to find a time in its window.
ALTER TABLE meetings ADD COLUMN earliest_start INTEGER NOT NULL DEFAULT 0; -- the minute plus 1, or 0
ALTER TABLE meetings ADD COLUMN latest_end INTEGER NOT NULL DEFAULT 0; -- likewise
ALTER TABLE meetings ADD COLUMN asked_start INTEGER NOT NULL DEFAULT 0; -- likewise, if it took another time
ALTER TABLE meetings ADD COLUMN approval INTEGER NOT NULL DEFAULT 0; -- 1 pending, 2 approved, 3 declined
ALTER TABLE meetings ADD COLUMN attendance INTEGER NOT NULL DEFAULT 0; -- 1 checked in, 2 missed
ALTER TABLE meetings ADD COLUMN group_names TEXT NOT NULL DEFAULT ''; -- whose rooms it may get, joined by '|'

CREATE TABLE users (
    name        TEXT PRIMARY KEY,
    email       TEXT NOT NULL,
    role        TEXT NOT NULL,
    group_names TEXT NOT NULL, -- joined by '|'
    disabled    INTEGER NOT NULL,
    mail        TEXT NOT NULL DEFAULT 'everything'
) STRICT;

-- Who a user is at the identity provider, and what they have from it.
CREATE TABLE identities (
    issuer      TEXT NOT NULL,
    subject     TEXT NOT NULL,
    user_name   TEXT NOT NULL UNIQUE,
    email       TEXT NOT NULL,
    group_names TEXT NOT NULL,
    raised_from TEXT NOT NULL, -- the role that they had before it made them an admin, or ''
    PRIMARY KEY (issuer, subject)
) STRICT;

-- Sessions, users' own tokens, invitations and the like.
CREATE TABLE credentials (
    hash        BLOB PRIMARY KEY, -- SHA-256 of the secret
    kind        TEXT NOT NULL,
    name        TEXT NOT NULL,
    user_name   TEXT NOT NULL,
    role        TEXT NOT NULL,
    site        TEXT NOT NULL, -- a site's name, or '' for all
    maker       BLOB NOT NULL, -- the hash of the row in tokens that it ends with, or empty
    create_time INTEGER NOT NULL,
    expire_time INTEGER NOT NULL
) STRICT;
CREATE INDEX credentials_by_user ON credentials (kind, user_name);
CREATE INDEX credentials_by_end ON credentials (expire_time);

-- Whatever the outbox sends the events to.
CREATE TABLE followers (
    name          TEXT PRIMARY KEY,
    edition       INTEGER NOT NULL, -- rises when it is enabled, which starts its sender afresh
    disabled      INTEGER NOT NULL,
    failure_count INTEGER NOT NULL, -- since the last success
    last_error    TEXT NOT NULL,
    error_time    INTEGER NOT NULL,
    retry_time    INTEGER NOT NULL
) STRICT;

-- The next event that a follower is due. In a site with no row here, that is the first.
CREATE TABLE follower_positions (
    follower TEXT NOT NULL,
    site     INTEGER NOT NULL,
    revision INTEGER NOT NULL,
    position INTEGER NOT NULL,
    PRIMARY KEY (follower, site)
) STRICT;

CREATE TABLE webhooks (
    id          TEXT PRIMARY KEY,
    follower    TEXT NOT NULL,
    url         TEXT NOT NULL,
    secret      BLOB NOT NULL, -- the key itself, as signing needs it
    create_time INTEGER NOT NULL
) STRICT;

-- What the owner of a meeting last heard of it, so that only the net change is mailed.
CREATE TABLE mail_seen (
    site      INTEGER NOT NULL,
    id        TEXT NOT NULL, -- the meeting's
    last_date INTEGER NOT NULL,
    seen      TEXT NOT NULL, -- JSON
    PRIMARY KEY (site, id)
) STRICT;

-- Mail that is written, and that the mail server has yet to take.
CREATE TABLE mail_queue (
    id            TEXT PRIMARY KEY, -- its Message-ID
    recipient     TEXT NOT NULL,
    message       BLOB NOT NULL,
    create_time   INTEGER NOT NULL,
    failure_count INTEGER NOT NULL, -- how often its recipient was put off
    retry_time    INTEGER NOT NULL
) STRICT;
CREATE INDEX mail_queue_by_age ON mail_queue (create_time, id);

-- What the organiser of a calendar event has asked of a site. Its meetings have its id as their publication.
CREATE TABLE invitations (
    id           TEXT NOT NULL, -- digests of its UID and its sender
    site         INTEGER NOT NULL,
    filled_until INTEGER NOT NULL, -- 0 if it has an end
    booking      TEXT NOT NULL, -- JSON
    PRIMARY KEY (id, site)
) STRICT;
CREATE INDEX invitations_endless ON invitations (site, filled_until) WHERE filled_until <> 0;

-- What that organiser has been told. A message that was refused has a row here alone, by its digest.
CREATE TABLE invitation_answers (
    id   TEXT NOT NULL,
    site INTEGER NOT NULL,
    told TEXT NOT NULL, -- JSON
    PRIMARY KEY (id, site)
) STRICT;
