-- The PostgreSQL baseline: a booking table that cannot hold an overlap.
CREATE EXTENSION btree_gist;
CREATE TABLE rooms (id int PRIMARY KEY);
INSERT INTO rooms SELECT generate_series(1, 28);
CREATE TABLE bookings (
    id bigserial PRIMARY KEY,
    title text NOT NULL,
    room int, -- Null while it waits.
    during int4range NOT NULL, -- Minutes.
    EXCLUDE USING gist (during WITH &&, room WITH =)
);
-- The table starts empty, and a plan made then would go on scanning it.
ALTER ROLE roomd SET enable_seqscan = off;
ALTER ROLE roomd SET jit = off;
