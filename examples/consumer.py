"""Keep a copy of a line's sequence in a JSON file. It needs only pika.

    python examples/consumer.py amqp://guest:guest@localhost:5672/%2F vans --state sequence.json

That reads the line's queue, which is for the line alone. Anybody else adds --queue NAME, and gets
a queue of their own.
"""

import argparse
import json
import os
import queue
import sys
import time
import uuid
from pathlib import Path

import pika
from pika.exceptions import ChannelClosedByBroker

# The loss of the last revision leaves no gap to see, so ask now and then in any case.
ASK_SECONDS = 60
ASK_AGAIN_SECONDS = 5


class Sequence:
    """The slots as this consumer knows them, kept across restarts."""

    def __init__(self, path):
        self.path = path
        saved = json.loads(path.read_text()) if path.exists() else {}
        self.revision = saved.get("revision", 0)
        self.highest_seen = saved.get("highest_seen", 0)
        self.slots = saved.get("slots", [])
        self.started = saved.get("started", 0)

    @property
    def behind(self):
        """A revision is missing, so the slots may be wrong. Build nothing from them."""
        return self.highest_seen > self.revision

    def apply(self, message):
        """Replace the end of the sequence. A redelivered message changes nothing."""
        self.highest_seen = max(self.highest_seen, message["revision"])
        if message["revision"] == self.revision + 1:
            self.replace(message["revision"], message["first_slot"], message["slots"])
        self.save()

    def restore(self, revision, first_slot, slots):
        """Take a snapshot."""
        if revision != self.revision:
            # What was missed may have changed earlier slots too. Keep only what we built.
            self.slots = [slot for slot in self.slots if slot["slot"] <= self.started]
        self.highest_seen = max(self.highest_seen, revision)
        self.replace(revision, first_slot, slots)
        self.save()

    def replace(self, revision, first_slot, slots):
        if revision != self.revision:
            print(f"revision {revision}: new from slot {first_slot}", flush=True)
        self.revision = revision
        self.slots = [slot for slot in self.slots if slot["slot"] < first_slot] + slots

    def save(self):
        draft = self.path.with_suffix(".draft")
        with draft.open("w") as file:
            json.dump({key: value for key, value in vars(self).items() if key != "path"}, file)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(self.path)


class Feed:
    """Keeps a sequence up to date. Messages pass from pika's thread to ours through a queue."""

    def __init__(self, connection, prefix, line, own_queue=None):
        self.prefix, self.line = prefix, line
        self.deliveries = queue.Queue()
        self.request, self.parts, self.asked_at, self.seen_when_asked = None, [], None, 0
        self.may_ask = self.listen_for_snapshots(connection.channel())
        self.channel = connection.channel()
        if own_queue:
            bounded = {"x-queue-type": "quorum", "x-max-length": 1000}
            self.channel.queue_declare(own_queue, durable=True, arguments=bounded)
            self.channel.queue_bind(own_queue, f"{prefix}.out", f"{line}.sequence.published")
        self.channel.basic_qos(prefetch_count=10)
        self.channel.add_on_cancel_callback(lambda _: self.deliveries.put((None, None)))
        self.channel.basic_consume(own_queue or f"{prefix}.sequences.{line}", self.on_message)

    def listen_for_snapshots(self, channel):
        name = f"{self.prefix}.reply.{uuid.uuid4().hex}"
        try:
            channel.queue_declare(name, exclusive=True)
            channel.queue_bind(name, f"{self.prefix}.out", f"{self.line}.sequence.snapshot")
        except ChannelClosedByBroker as refusal:
            print(f"No snapshots for this user: {refusal.reply_text}", file=sys.stderr)
            return False
        channel.basic_consume(name, self.on_message, auto_ack=True)
        return True

    def on_message(self, _channel, method, _properties, body):
        self.deliveries.put((method.delivery_tag, json.loads(body)))

    def update(self, sequence, seconds):
        """Apply the next message, if one comes within that time."""
        if sequence.behind and not self.may_ask:
            sys.exit(f"Revision {sequence.revision + 1} is missing, so the plan may be wrong.")
        pause = ASK_AGAIN_SECONDS if sequence.behind else ASK_SECONDS
        if self.may_ask and (self.asked_at is None or time.monotonic() > self.asked_at + pause):
            if self.request is None:
                self.parts, self.seen_when_asked = [], sequence.highest_seen
                self.request = self.new_request(sequence.started + 1 if sequence.started else None)
            key = f"{self.line}.sequence.request"
            self.channel.basic_publish(f"{self.prefix}.in", key, json.dumps(self.request))
            self.asked_at = time.monotonic()
        try:
            tag, message = self.deliveries.get(timeout=seconds)
        except queue.Empty:
            if self.channel.is_closed:
                sys.exit("The connection to the broker has ended.")
            return
        if message is None:
            sys.exit("The queue was deleted.")
        if message["type"] == "sequence.published":
            was_behind = sequence.behind
            sequence.apply(message)
            if sequence.behind and not was_behind:
                self.asked_at = None
            # Only once it is saved: after a crash before this, the broker delivers it again.
            self.channel.basic_ack(tag)
        elif self.request and message["message"] == self.request["id"]:
            self.take_snapshot(sequence, message)

    def new_request(self, from_slot):
        request = {"type": "sequence.request", "id": uuid.uuid4().hex, "line": self.line}
        return request | {"from_slot": from_slot}

    def take_snapshot(self, sequence, part):
        self.request = None
        self.parts.append(part)
        first, revision = self.parts[0], part["revision"]
        if revision != first["revision"]:
            self.asked_at = None  # The plan has changed between two parts, so start again.
        elif part["more"]:
            self.request, self.asked_at = self.new_request(part["slots"][-1]["slot"] + 1), None
        else:
            slots = [slot for each in self.parts for slot in each["slots"]]
            # Below what we had seen before we asked: the database was restored from a backup.
            if went_back := revision < self.seen_when_asked:
                sequence.highest_seen = revision
            if went_back or revision >= sequence.revision:
                sequence.restore(revision, first["first_slot"], slots)


def argument_parser(description):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("url")
    parser.add_argument("line")
    parser.add_argument("--prefix", default="taktline")
    parser.add_argument("--state", type=Path, default=Path("sequence.json"))
    return parser


def main():
    parser = argument_parser("Follow a line's sequence.")
    parser.add_argument("--queue", metavar="NAME", help="a queue of your own, to be declared")
    parser.add_argument("--until", type=int, metavar="REVISION", help="stop at this revision")
    arguments = parser.parse_args()

    sequence = Sequence(arguments.state)
    with pika.Connection(pika.URLParameters(arguments.url)) as connection:
        feed = Feed(connection, arguments.prefix, arguments.line, arguments.queue)
        while arguments.until is None or sequence.revision < arguments.until:
            feed.update(sequence, seconds=1)


if __name__ == "__main__":
    main()
