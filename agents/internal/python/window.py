"""What a user's class is given: the types of package cc, in seconds, segments and bit/s."""

from __future__ import annotations

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

MIN_THRESHOLD = 2.0
LAST_DIGITS = 1e-9
ENDLESS = 2.0**62

# Values that the sender cannot use, each with the line that set it. They are a
# mistake only if they are still there when the method returns.
refused: dict[tuple[Window, str], tuple[object, tuple[str, int]]] = {}


class Truth(int):
    """A bool that may be called, so that leaving out the brackets is no silent mistake."""

    def __call__(self) -> bool:
        return bool(self)


NO, YES = Truth(0), Truth(1)


def checked(name: str, limit: float) -> Any:
    """Make a field that notes a value whose size is over the limit, or that is no number."""
    slot = "_" + name

    def put(w: Window, value: float) -> None:
        setattr(w, slot, value)
        try:
            if -limit <= value <= limit:
                return
        except TypeError:
            pass
        frame = sys._getframe(1)
        while frame.f_back and frame.f_globals is globals():
            frame = frame.f_back
        refused[w, name] = value, (frame.f_code.co_filename, frame.f_lineno)

    return property(lambda w: getattr(w, slot), put)


class Group:
    """The running flows of one entry."""

    def __init__(self) -> None:
        self.members: list[Window] = []
        self._shared: dict[object, object] = {}

    def shared(self, kind: Callable[[], object] = dict) -> Any:
        """Return the group's one value of a class, which is made when first asked for."""
        if kind not in self._shared:
            self._shared[kind] = kind()
        return self._shared[kind]


class Window:
    """The state that an algorithm and its sender share."""

    __slots__ = ("_known", "_pacing_rate", "_size", "_threshold", "algorithm", "group")
    _FIELDS = 10

    size = checked("size", ENDLESS)
    threshold = checked("threshold", float("inf"))
    pacing_rate = checked("pacing_rate", float("inf"))
    mss = property(lambda w: int(w._known[3]))
    srtt = property(lambda w: w._known[4])
    min_rtt = property(lambda w: w._known[5])
    seed = property(lambda w: int(w._known[6]) << 32 | int(w._known[7]))
    like_linux = property(lambda w: w._known[8] > 0)
    paced = property(lambda w: w._known[9] > 0)

    def __init__(self, algorithm: Any, group: Group) -> None:
        self.algorithm, self.group = algorithm, group

    def _take(self, values: Sequence[float]) -> None:
        self._size, self._threshold, self._pacing_rate, self._known = values[0], values[1], values[2], values

    @property
    def in_slow_start(self) -> Truth:
        return YES if self._size < self._threshold else NO

    def slow_start(self, ack: Ack) -> None:
        segments = ack.segments if self._known[8] else min(ack.segments, 2.0)
        self.size = min(self._size + segments, self._threshold)

    def grow(self, per_round: float, ack: Ack) -> None:
        size = self._size + per_round * ack.segments / self._counted(self._size)
        self.size = max(size, self._counted(size))  # fifteen fifteenths may add up to just under one

    def reduce(self, share: float) -> None:
        self.size = self.threshold = max(self._counted(self._counted(self._size) * (1 - share)), MIN_THRESHOLD)

    def delivery_rate(self, ack: Ack) -> float:
        return ack.sample_segments * self.mss * 8 / ack.sample_interval if ack.sample_interval > 0 else 0.0

    def _counted(self, segments: float) -> float:
        return (segments + LAST_DIGITS) // 1 if self._known[8] else segments


class Event:
    """Prints as its fields."""

    __slots__: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={getattr(self, name)!r}' for name in self.__slots__)})"


class Ack(Event):
    """What one acknowledgement taught the sender."""

    __slots__ = (
        "now", "segments", "delivered", "lost", "in_flight", "rtt", "sent_at",
        "sample_segments", "sample_interval", "app_limited", "marked_bytes",
    )  # fmt: skip

    def __init__(self, *v: float) -> None:
        self.now, self.segments, self.rtt, self.sent_at, self.sample_interval = v[0], v[1], v[5], v[6], v[8]
        self.delivered, self.lost, self.in_flight = int(v[2]), int(v[3]), int(v[4])
        self.sample_segments, self.app_limited, self.marked_bytes = int(v[7]), v[9] > 0, int(v[10])


class Round(Event):
    """One round trip."""

    __slots__ = ("now", "min_rtt", "mean_rtt", "max_rtt", "samples", "delivered", "in_recovery")

    def __init__(self, *v: float) -> None:
        self.now, self.min_rtt, self.mean_rtt, self.max_rtt = v[:4]
        self.samples, self.delivered, self.in_recovery = int(v[4]), int(v[5]), v[6] > 0


class Loss(Event):
    """A congestion event."""

    __slots__ = ("now", "signal", "in_flight", "repeat")

    def __init__(self, now: float, signal: float, in_flight: float, repeat: float) -> None:
        self.now, self.in_flight, self.repeat = now, int(in_flight), repeat > 0
        self.signal = ("fast_retransmit", "ecn", "timeout")[int(signal)]


class Sent(Event):
    """One transmission."""

    __slots__ = ("now", "in_flight", "app_limited")

    def __init__(self, now: float, in_flight: float, app_limited: float) -> None:
        self.now, self.in_flight, self.app_limited = now, int(in_flight), app_limited > 0
