"""A congestion-control algorithm to start from: additive increase, multiplicative decrease.

    testbed run --engine sim --flow ./aimd.py --flow reno
    testbed score ./aimd.py --param b=0.2

Windows are in segments, times in seconds, and rates in bit/s. The methods and
fields are listed in docs/guides/python.md. To see what an event holds, print it.
"""

from typing import Any


class Algorithm:
    """One is made for each flow. Its numeric attributes are plotted in the report."""

    def __init__(self, a: float = 1.0, b: float = 0.5) -> None:
        """Take the entry's params."""
        self._increase = a  # segments added per round trip
        self._decrease = b  # share of the window given up on loss
        self.peak = 0.0  # the window at the last loss

    def on_ack(self, w: Any, ack: Any) -> None:
        """Grow the window, w.size, for an ACK of new data."""
        if w.in_slow_start():
            w.slow_start(ack)
        else:
            w.grow(self._increase, ack)  # w.size += a * ack.segments / w.size

    def on_loss(self, w: Any, loss: Any) -> None:
        """Cut it. loss.signal is "fast_retransmit", "ecn" or "timeout"."""
        self.peak = w.size
        w.reduce(self._decrease)  # w.size = w.threshold = max(w.size * (1 - b), 2)
