"""Keep a line's own copy of its sequence in a JSON file. It needs only pika.

python examples/consumer.py amqp://guest:guest@localhost:5672/%2F vans --state sequence.json
"""

import argparse
import json
import os
import queue
from pathlib import Path

import pika


class Sequence:
    """The slots as the line knows them, kept across restarts."""

    def __init__(self, path):
        self.path = path
        saved = json.loads(path.read_text()) if path.exists() else {}
        self.revision = saved.get("revision", 0)
        self.slots = saved.get("slots", [])
        self.started = saved.get("started", 0)

    def apply(self, message):
        """Replace the end of the sequence. A redelivered message changes nothing."""
        if message["revision"] > self.revision:
            kept = [slot for slot in self.slots if slot["slot"] < message["first_slot"]]
            self.revision, self.slots = message["revision"], kept + message["slots"]
            self.save()
            print(f"revision {self.revision}: new from slot {message['first_slot']}", flush=True)

    def save(self):
        draft = self.path.with_suffix(".draft")
        with draft.open("w") as file:
            json.dump(
                {"revision": self.revision, "started": self.started, "slots": self.slots}, file
            )
            file.flush()
            os.fsync(file.fileno())
        draft.replace(self.path)


class Feed:
    """Hands the line's messages from pika's thread to ours."""

    def __init__(self, channel, prefix, line):
        self.channel = channel
        self.deliveries = queue.Queue()
        channel.basic_qos(prefetch_count=10)
        channel.basic_consume(f"{prefix}.sequences.{line}", self.on_message)

    def on_message(self, _channel, method, _properties, body):
        self.deliveries.put((method.delivery_tag, body))

    def update(self, sequence, seconds):
        """Apply the next message, if one comes within that time."""
        try:
            tag, body = self.deliveries.get(timeout=seconds)
        except queue.Empty:
            if self.channel.is_closed:
                raise SystemExit("The connection to the broker has ended.") from None
            return
        sequence.apply(json.loads(body))
        # Only once it is saved: after a crash before this, the broker delivers it again.
        self.channel.basic_ack(tag)


def argument_parser(description):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("url")
    parser.add_argument("line")
    parser.add_argument("--prefix", default="taktline")
    parser.add_argument("--state", type=Path, default=Path("sequence.json"))
    return parser


def main():
    parser = argument_parser("Follow a line's sequence.")
    parser.add_argument("--until", type=int, metavar="REVISION", help="stop at this revision")
    arguments = parser.parse_args()

    sequence = Sequence(arguments.state)
    with pika.Connection(pika.URLParameters(arguments.url)) as connection:
        feed = Feed(connection.channel(), arguments.prefix, arguments.line)
        while arguments.until is None or sequence.revision < arguments.until:
            feed.update(sequence, seconds=1)


if __name__ == "__main__":
    main()
