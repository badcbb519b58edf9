-- Format 2. In the same transaction, store/migrate.rs composes the names of users.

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
