-- How many units of each variant does each block of 100 slots hold?
SELECT (slot - 1) / 100 * 100 + 1 AS from_slot, variant, count(*) AS units
FROM current_sequence
WHERE line = :line AND order_id IS NOT NULL
GROUP BY 1, 2
ORDER BY 1, 2
