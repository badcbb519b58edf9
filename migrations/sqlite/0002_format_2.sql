-- Format 2. In the same transaction, store/migrate.rs composes the names of users.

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
