-- What did the line hold at a given time? A published slot stands until a later revision
-- starts at or before it. Give the time in UTC, as in '2026-12-21 06:00:00'.
SELECT h.slot, h.order_id, h.unit, h.variant
FROM sequence_history AS h
WHERE h.line = :line AND h.published_at <= :time
  AND NOT EXISTS (
    SELECT 1 FROM sequence_revisions AS later
    WHERE later.line = h.line AND later.revision > h.revision
      AND later.first_slot <= h.slot AND later.published_at <= :time
  )
ORDER BY h.slot
