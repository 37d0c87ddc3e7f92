"""A producer and a consumer in plain pika, which share no code with the daemon."""

import queue
import time
from contextlib import suppress

import pika
import pika.exceptions

from tests.support.waiting import eventually

LOST = (pika.exceptions.AMQPError, pika.adapters.utils.connection_workflow.AMQPConnectorException)


class Wire:
    """It connects again whenever it is used after a loss."""

    def __init__(self, url):
        self._url = url
        self._connection = None
        self._channel = None
        self._consumers = {}

    def channel(self):
        """A new one, for the caller to close or to have closed by the broker."""
        if self._connection is None or self._connection.is_closed:
            self._connection = pika.Connection(pika.URLParameters(self._url))
        return self._connection.channel()

    def publish(self, exchange, key, body, **properties):
        """Return once a queue has the message, as a careful producer does."""
        eventually(lambda: self._try(exchange, key, body, properties), what=f"a confirm on {key}")

    def listen(self, name, on_message):
        """Have `on_message(properties, body)` called for each message of a queue that exists."""
        if name in self._consumers and self._consumers[name].is_open:
            return

        def deliver(channel, method, properties, body):
            on_message(properties, body)
            channel.basic_ack(method.delivery_tag)

        with suppress(*LOST, OSError):
            channel = self.channel()
            channel.add_on_cancel_callback(lambda _: self._consumers.pop(name, None))
            channel.basic_qos(prefetch_count=200)
            channel.basic_consume(name, deliver)
            self._consumers[name] = channel

    def stop_listening(self, name):
        self._consumers.pop(name).close()

    def count(self, name):
        """The messages that are ready in a queue, and its consumers."""
        channel = self.channel()
        answer = channel.queue_declare(name, passive=True).method
        channel.close()
        return answer.message_count, answer.consumer_count

    def delete(self, queues=(), exchanges=()):
        channel = self.channel()
        for name in queues:
            channel.queue_delete(name, timeout=60)
        for name in exchanges:
            channel.exchange_delete(name)
        channel.close()

    def close(self):
        if self._connection:
            self._connection.abort(timeout=2)

    def _try(self, exchange, key, body, properties):
        try:
            if self._channel is None or self._channel.is_closed:
                answers = self._answers = queue.SimpleQueue()
                self._channel = self.channel()
                self._channel.add_on_return_callback(lambda *_: answers.put(None))
                self._channel.confirm_delivery(lambda frame: answers.put(frame.method))
            properties = pika.BasicProperties(delivery_mode=2, **properties)
            self._channel.basic_publish(exchange, key, body, properties, mandatory=True)
            deadline = time.monotonic() + 30
            while self._channel.is_open and time.monotonic() < deadline:
                with suppress(queue.Empty):
                    if isinstance(self._answers.get(timeout=0.1), pika.spec.Basic.Ack):
                        return True
                    break
        except (*LOST, OSError):
            pass
        self._channel = None
        return False
