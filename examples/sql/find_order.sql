-- Where is this order? An order that is open, held or cancelled has no slot.
SELECT o.order_id, o.status, s.unit, s.slot
FROM order_status AS o
LEFT JOIN current_sequence AS s ON s.line = o.line AND s.order_id = o.order_id
WHERE o.line = :line AND o.order_id = :order_id
ORDER BY s.slot
