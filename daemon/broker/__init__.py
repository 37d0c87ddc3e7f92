"""The edge to RabbitMQ. No type or error of pika leaves this package."""
