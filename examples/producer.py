"""Send orders as an ERP would, and print the daemon's reply. It needs only pika.

python examples/producer.py amqp://guest:guest@localhost:5672/%2F vans
"""

import argparse
import json
import queue
import sys
import uuid

import pika
from pika.exceptions import ChannelClosedByBroker

ORDERS = [
    {"id": "E-001", "variant": "cargo", "quantity": 6},
    {"id": "E-002", "variant": "city", "options": ["battery"], "quantity": 4},
    {"id": "E-003", "variant": "crew", "options": ["rear seats"], "attributes": {"colour": "red"}},
]


def listen_for_replies(connection, prefix, line, on_reply):
    """Return the channel on which they come."""
    channel = connection.channel()
    # A queue of our own gets copies of the replies, and takes nothing from anybody else.
    name = f"{prefix}.reply.{uuid.uuid4().hex}"
    try:
        channel.queue_declare(name, exclusive=True)
        channel.queue_bind(name, f"{prefix}.out", f"{line}.message.*")
    except ChannelClosedByBroker:
        # This user may only read the events queue. What we leave unacknowledged goes back into it.
        channel, name = connection.channel(), f"{prefix}.events"
    channel.basic_qos(prefetch_count=65_535)
    channel.basic_consume(name, on_reply)
    return channel


def submit(connection, prefix, message):
    """Publish one message, and return the `message.accepted` or `message.rejected` for it."""
    replies = queue.Queue()
    channel = listen_for_replies(
        connection, prefix, message["line"], lambda *delivery: replies.put(delivery)
    )
    # The reply repeats it, which tells it from one to an earlier try.
    label = uuid.uuid4().hex
    properties = pika.BasicProperties(
        content_type="application/json", delivery_mode=2, correlation_id=label
    )
    channel.basic_publish(f"{prefix}.in", message["line"], json.dumps(message), properties)
    while True:
        _, method, answered, body = replies.get(timeout=60)
        if answered.correlation_id == label:
            channel.basic_ack(method.delivery_tag)
            return json.loads(body)


def main():
    parser = argparse.ArgumentParser(description="Send a few orders to Taktline.")
    parser.add_argument("url")
    parser.add_argument("line")
    parser.add_argument("--prefix", default="taktline")
    arguments = parser.parse_args()

    # Store the id with the orders. Until a reply has come, send again under the same id: a
    # repeat takes no second effect.
    message = {
        "type": "orders.submit",
        "id": "example-1",
        "line": arguments.line,
        "orders": ORDERS,
        "flush": True,
    }
    with pika.Connection(pika.URLParameters(arguments.url)) as connection:
        try:
            reply = submit(connection, arguments.prefix, message)
        except queue.Empty:
            sys.exit("No reply yet. Is the daemon running? It is safe to send again.")
    print(json.dumps(reply, indent=2))
    sys.exit(reply["type"] != "message.accepted")


if __name__ == "__main__":
    main()
