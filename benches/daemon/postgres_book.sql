-- A pgbench script: book the first free room, for a meeting drawn as `roomd bench` draws them.
-- A client that loses a race for a room does not try again, and is counted all the same.
\set start 1440 * random(1, :days) + 5 * random(108, 216)
\set finish :start + 5 * random(4, 12)
INSERT INTO bookings (title, room, during)
SELECT 'Meeting', min(id), int4range(:start, :finish)
FROM rooms
WHERE id NOT IN (SELECT room FROM bookings WHERE during && int4range(:start, :finish) AND room IS NOT NULL)
ON CONFLICT DO NOTHING;
