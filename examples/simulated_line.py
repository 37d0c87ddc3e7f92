"""A line that starts one slot a cycle, reports its progress and follows every repair.

    python examples/simulated_line.py amqp://guest:guest@localhost:5672/%2F vans --cycle 0.5

While it runs, try `taktline hold` or `taktline submit --rush`. Give the line a `frozen` zone, so
that no repair touches a slot that starts while the revision is on its way.
"""

import json
import time

import pika
from consumer import Feed, Sequence, argument_parser


def report_progress(channel, prefix, line, slot):
    # A report that is lost or repeated does no harm: the next one covers it.
    message = {"type": "line.progress", "id": f"progress-{slot}", "line": line, "slot": slot}
    properties = pika.BasicProperties(content_type="application/json", delivery_mode=2)
    channel.basic_publish(f"{prefix}.in", line, json.dumps(message), properties)


def main():
    parser = argument_parser("Simulate an assembly line.")
    parser.add_argument("--cycle", type=float, default=1, metavar="SECONDS")
    parser.add_argument("--until", type=int, metavar="SLOT", help="stop after this slot")
    arguments = parser.parse_args()

    sequence = Sequence(arguments.state)
    with pika.Connection(pika.URLParameters(arguments.url)) as connection:
        channel = connection.channel()
        feed = Feed(connection, arguments.prefix, arguments.line)
        while arguments.until is None or sequence.started < arguments.until:
            cycle_ends = time.monotonic() + arguments.cycle
            while (left := cycle_ends - time.monotonic()) > 0:
                feed.update(sequence, left)
            slot = next((slot for slot in sequence.slots if slot["slot"] > sequence.started), None)
            if slot is None or sequence.behind:
                continue  # With no plan, or one that may be wrong, the line stands still.
            sequence.started = slot["slot"]
            sequence.save()
            print(f"slot {slot['slot']}: {json.dumps(slot['order'])}", flush=True)
            report_progress(channel, arguments.prefix, arguments.line, slot["slot"])


if __name__ == "__main__":
    main()
