-- Format 2. In the same transaction, store/migrate.rs composes the names of users, and ends the rules
-- of series that were cancelled.

-- After a failover one revision number can name two states, so each commit also draws a random stamp.
ALTER TABLE sites ADD COLUMN stamp BIGINT NOT NULL DEFAULT 0; -- of the commit that made its revision
ALTER TABLE events ADD COLUMN stamp BIGINT NOT NULL DEFAULT 0; -- of its commit
ALTER TABLE events ADD COLUMN prior_stamp BIGINT NOT NULL DEFAULT 0; -- of the event before it

-- roomd 0.1 looks at the format only when it starts. Each of its transactions runs one of the
-- statements below, which from now on need a setting that only later versions make.
CREATE FUNCTION refuse_old_roomd() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF current_setting('roomd.checks_format', true) IS DISTINCT FROM 'on' THEN
        RAISE read_only_sql_transaction
            USING MESSAGE = 'only roomd 0.2 or later may write to this database: upgrade roomd';
    END IF;
    RETURN NULL;
END
$$;
CREATE TRIGGER refuse_old_roomd BEFORE INSERT OR UPDATE ON sites EXECUTE FUNCTION refuse_old_roomd();
CREATE TRIGGER refuse_old_roomd BEFORE INSERT OR UPDATE ON tokens EXECUTE FUNCTION refuse_old_roomd();
CREATE TRIGGER refuse_old_roomd BEFORE INSERT OR UPDATE ON jobs EXECUTE FUNCTION refuse_old_roomd();
CREATE TRIGGER refuse_old_roomd BEFORE DELETE ON events EXECUTE FUNCTION refuse_old_roomd();
CREATE TRIGGER refuse_old_roomd BEFORE DELETE ON requests EXECUTE FUNCTION refuse_old_roomd();

-- While this began with the site, a lookup by key could be planned as a scan of the site's rooms.
DROP INDEX rooms_by_name;
CREATE INDEX rooms_by_name ON rooms (name);

ALTER TABLE rooms ADD COLUMN revision BIGINT NOT NULL DEFAULT 0; -- of its last change
ALTER TABLE rooms ADD COLUMN renamed BIGINT NOT NULL DEFAULT 0;
ALTER TABLE rooms ADD COLUMN past TEXT COLLATE "C" NOT NULL DEFAULT '{}'; -- JSON
CREATE INDEX rooms_renamed ON rooms (site) WHERE renamed <> 0;

-- How often, and when last, a room was renamed while the meeting was in it.
ALTER TABLE meetings ADD COLUMN rename_count BIGINT NOT NULL DEFAULT 0;
ALTER TABLE meetings ADD COLUMN rename_time BIGINT NOT NULL DEFAULT 0;

-- What the ids of private rows are made with. It is made when a site first needs it.
CREATE TABLE id_secrets (
    site   BIGINT PRIMARY KEY,
    secret BYTEA  NOT NULL
);

-- Background work that only one daemon may do at a time. Work with no row here is free.
CREATE TABLE leases (
    name   TEXT COLLATE "C" PRIMARY KEY,
    holder BIGINT  NOT NULL, -- random, and new each time that the lease is taken
    beat   BIGINT  NOT NULL  -- rises for as long as the holder lives
);

ALTER TABLE meetings ADD COLUMN skipped BIGINT NOT NULL DEFAULT 0; -- cancelled only by a clock change
ALTER TABLE meetings ADD COLUMN earlier_parts TEXT COLLATE "C" NOT NULL DEFAULT ''; -- ids, one a line

-- An imported occurrence is known by its date too, so that one which was cancelled stays so.
UPDATE meetings SET occurrence = date WHERE series_id <> '' AND occurrence = 0
    AND NOT EXISTS (SELECT 1 FROM series s WHERE s.site = meetings.site AND s.id = meetings.series_id);

-- A series knew its rooms by name. Its latest occurrence that follows it knows which room that was.
ALTER TABLE series ADD COLUMN pinned_room BIGINT NOT NULL DEFAULT 0;
UPDATE series SET pinned_room = coalesce(
    (SELECT m.pinned_room FROM meetings m
        WHERE m.site = series.site AND m.series_id = series.id AND m.series_id <> ''
            AND m.pinned_room <> 0 AND m.overridden & 4096 = 0 AND m.state < 2
        ORDER BY m.occurrence DESC LIMIT 1),
    (SELECT r.key FROM rooms r
        WHERE r.site = series.site AND r.removed = 0 AND r.name = (series.series::json -> 'template' ->> 'pinned_room')),
    0)
WHERE (series.series::json -> 'template' ->> 'pinned_room') <> '';
ALTER TABLE series ADD COLUMN preferred_room BIGINT NOT NULL DEFAULT 0;
UPDATE series SET preferred_room = coalesce(
    (SELECT m.preferred_room FROM meetings m
        WHERE m.site = series.site AND m.series_id = series.id AND m.series_id <> ''
            AND m.preferred_room <> 0 AND m.overridden & 8192 = 0 AND m.state < 2
        ORDER BY m.occurrence DESC LIMIT 1),
    (SELECT r.key FROM rooms r
        WHERE r.site = series.site AND r.removed = 0 AND r.name = (series.series::json -> 'template' ->> 'preferred_room')),
    0)
WHERE (series.series::json -> 'template' ->> 'preferred_room') <> '';

-- Making a series private left out its cancelled occurrences.
UPDATE meetings SET private = 1 WHERE state = 2 AND series_id <> '' AND EXISTS (
    SELECT 1 FROM series s WHERE s.site = meetings.site AND s.id = meetings.series_id
        AND (s.series::json -> 'template' ->> 'private') = 'true');

-- A meeting's timing may now also be 3, promised for good, or 4, yet to find a time in its window.
ALTER TABLE meetings ADD COLUMN earliest_start BIGINT NOT NULL DEFAULT 0; -- the minute plus 1, or 0
ALTER TABLE meetings ADD COLUMN latest_end BIGINT NOT NULL DEFAULT 0; -- likewise
ALTER TABLE meetings ADD COLUMN asked_start BIGINT NOT NULL DEFAULT 0; -- likewise, if it took another time
ALTER TABLE meetings ADD COLUMN approval BIGINT NOT NULL DEFAULT 0; -- 1 pending, 2 approved, 3 declined
ALTER TABLE meetings ADD COLUMN attendance BIGINT NOT NULL DEFAULT 0; -- 1 checked in, 2 missed
ALTER TABLE meetings ADD COLUMN group_names TEXT COLLATE "C" NOT NULL DEFAULT ''; -- whose rooms it may get, joined by '|'

CREATE TABLE users (
    name        TEXT COLLATE "C" PRIMARY KEY,
    email       TEXT COLLATE "C" NOT NULL,
    role        TEXT COLLATE "C" NOT NULL,
    group_names TEXT COLLATE "C" NOT NULL, -- joined by '|'
    disabled    BIGINT NOT NULL,
    mail        TEXT COLLATE "C" NOT NULL DEFAULT 'everything'
);

-- Who a user is at the identity provider, and what they have from it.
CREATE TABLE identities (
    issuer      TEXT COLLATE "C" NOT NULL,
    subject     TEXT COLLATE "C" NOT NULL,
    user_name   TEXT COLLATE "C" NOT NULL UNIQUE,
    email       TEXT COLLATE "C" NOT NULL,
    group_names TEXT COLLATE "C" NOT NULL,
    raised_from TEXT COLLATE "C" NOT NULL, -- the role that they had before it made them an admin, or ''
    PRIMARY KEY (issuer, subject)
);

-- Sessions, users' own tokens, invitations and the like.
CREATE TABLE credentials (
    hash        BYTEA PRIMARY KEY, -- SHA-256 of the secret
    kind        TEXT COLLATE "C" NOT NULL,
    name        TEXT COLLATE "C" NOT NULL,
    user_name   TEXT COLLATE "C" NOT NULL,
    role        TEXT COLLATE "C" NOT NULL,
    site        TEXT COLLATE "C" NOT NULL, -- a site's name, or '' for all
    maker       BYTEA NOT NULL, -- the hash of the row in tokens that it ends with, or empty
    create_time BIGINT NOT NULL,
    expire_time BIGINT NOT NULL
);
CREATE INDEX credentials_by_user ON credentials (kind, user_name);
CREATE INDEX credentials_by_end ON credentials (expire_time);

-- Whatever the outbox sends the events to.
CREATE TABLE followers (
    name          TEXT COLLATE "C" PRIMARY KEY,
    edition       BIGINT NOT NULL, -- rises when it is enabled, which starts its sender afresh
    disabled      BIGINT NOT NULL,
    failure_count BIGINT NOT NULL, -- since the last success
    last_error    TEXT COLLATE "C" NOT NULL,
    error_time    BIGINT NOT NULL,
    retry_time    BIGINT NOT NULL
);

-- The next event that a follower is due. In a site with no row here, that is the first.
CREATE TABLE follower_positions (
    follower TEXT COLLATE "C" NOT NULL,
    site     BIGINT NOT NULL,
    revision BIGINT NOT NULL,
    position BIGINT NOT NULL,
    PRIMARY KEY (follower, site)
);

CREATE TABLE webhooks (
    id          TEXT COLLATE "C" PRIMARY KEY,
    follower    TEXT COLLATE "C" NOT NULL,
    url         TEXT COLLATE "C" NOT NULL,
    secret      BYTEA NOT NULL, -- the key itself, as signing needs it
    create_time BIGINT NOT NULL
);

-- What the owner of a meeting last heard of it, so that only the net change is mailed.
CREATE TABLE mail_seen (
    site      BIGINT NOT NULL,
    id        TEXT COLLATE "C" NOT NULL, -- the meeting's
    last_date BIGINT NOT NULL,
    seen      TEXT COLLATE "C" NOT NULL, -- JSON
    PRIMARY KEY (site, id)
);

-- Mail that is written, and that the mail server has yet to take.
CREATE TABLE mail_queue (
    id            TEXT COLLATE "C" PRIMARY KEY, -- its Message-ID
    recipient     TEXT COLLATE "C" NOT NULL,
    message       BYTEA NOT NULL,
    create_time   BIGINT NOT NULL,
    failure_count BIGINT NOT NULL, -- how often its recipient was put off
    retry_time    BIGINT NOT NULL
);
CREATE INDEX mail_queue_by_age ON mail_queue (create_time, id);

-- What the organiser of a calendar event has asked of a site. Its meetings have its id as their publication.
CREATE TABLE invitations (
    id           TEXT COLLATE "C" NOT NULL, -- digests of its UID and its sender
    site         BIGINT NOT NULL,
    filled_until BIGINT NOT NULL, -- 0 if it has an end
    booking      TEXT COLLATE "C" NOT NULL, -- JSON
    PRIMARY KEY (id, site)
);
CREATE INDEX invitations_endless ON invitations (site, filled_until) WHERE filled_until <> 0;

-- What that organiser has been told. A message that was refused has a row here alone, by its digest.
CREATE TABLE invitation_answers (
    id   TEXT COLLATE "C" NOT NULL,
    site BIGINT NOT NULL,
    told TEXT COLLATE "C" NOT NULL, -- JSON
    PRIMARY KEY (id, site)
);
