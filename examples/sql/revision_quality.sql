-- How level was each revision, and by what share of its cost could it at most have been better?
SELECT revision, reason, idle_slots, level_cost,
       (level_cost - lower_bound) / nullif(level_cost, 0) AS gap
FROM sequence_revisions
WHERE line = :line
ORDER BY revision
