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
