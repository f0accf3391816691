"""An answer to lab 9: keep the queue short by steering the window by the RTT."""

from typing import Any


class Algorithm:
    def __init__(self, queue: float = 0.015) -> None:
        self._queue = queue  # seconds of waiting that are allowed

    def on_ack(self, w: Any, ack: Any) -> None:
        if ack.rtt > w.min_rtt + self._queue:
            w.size = max(3, w.size - ack.segments / 4)
        else:
            w.size += ack.segments / w.size

    def on_loss(self, w: Any, loss: Any) -> None:
        w.reduce(0.5)
