"""From the bytes of a message to one commit that holds them, their effect and the reply."""

from daemon.intake.receiving import Delivery, Receipt, receive

__all__ = ["Delivery", "Receipt", "receive"]
