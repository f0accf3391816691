"""The twin of everything, in files_test.go: its window depends on all that it is told."""

from typing import Any


class Total:
    def __init__(self) -> None:
        self.losses = 0


class Algorithm:
    def __init__(self, gain: float = 1.0, floor: float = 0.0) -> None:
        self._gain, self._floor = gain, floor
        self.sum = 0.0

    def see(self, *values: float) -> None:
        for value in values:
            self.sum = (self.sum + value) % 7

    def codepoint(self) -> str:
        return "ect1"

    def on_start(self, w: Any, now: float) -> None:
        self.see(now, w.seed % 5, w.mss, w.like_linux, w.paced)

    def on_stop(self, w: Any, now: float) -> None:
        for member in w.group.members:
            member.size += 3

    def on_ack(self, w: Any, ack: Any) -> None:
        self.on_recovery_ack(w, ack)
        if w.in_slow_start():
            w.slow_start(ack)
        else:
            w.grow(self._gain + self.sum / 7, ack)
        w.pacing_rate = w.size * (w.mss * 16) / max(w.srtt, self._floor)

    def on_recovery_ack(self, w: Any, ack: Any) -> None:
        self.see(ack.now, ack.segments, ack.delivered, ack.lost, ack.in_flight, ack.rtt, ack.sent_at, w.min_rtt)
        self.see(ack.sample_segments, ack.sample_interval, ack.app_limited, ack.marked_bytes, w.delivery_rate(ack) // 1e5)

    def on_loss(self, w: Any, loss: Any) -> None:
        total = w.group.shared(Total)
        total.losses += 1
        self.see(loss.now, ["fast_retransmit", "ecn", "timeout"].index(loss.signal), loss.in_flight, loss.repeat, total.losses)
        w.reduce(0.5 / len(w.group.members))

    def on_round(self, w: Any, r: Any) -> None:
        self.see(r.now, r.min_rtt, r.mean_rtt, r.max_rtt, r.samples, r.delivered, r.in_recovery)

    def on_recovered(self, w: Any, now: float) -> None:
        self.see(now, 1)

    def on_undo(self, w: Any, now: float) -> None:
        self.see(now, 2)

    def on_sent(self, w: Any, sent: Any) -> None:
        self.see(sent.now, sent.in_flight, sent.app_limited)

    def on_lost(self, w: Any, sent_at: float) -> None:
        self.see(sent_at, 3)
