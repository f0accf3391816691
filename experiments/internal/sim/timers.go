package sim

import (
	"math/bits"

	"testbed/measure"
)

// An alarm is a timer that fires once, at the instant for which it was last set.
// Postponing it, as every ACK does to a retransmission timer, only changes a field:
// it is moved in the wheel when its old time comes.
type alarm struct {
	wanted   measure.Time
	queuedAt measure.Time // Never if it is not in the wheel
	fire     func(now measure.Time)
}

func newAlarm(fire func(now measure.Time)) alarm { return alarm{queuedAt: measure.Never, fire: fire} }

func (a *alarm) cancel() { a.wanted = measure.Never }

// A wheelEntry is stale once its alarm has an earlier one.
type wheelEntry struct {
	at    measure.Time
	alarm *alarm
}

func (b wheelEntry) stale() bool { return b.alarm.queuedAt != b.at }

// The wheel turns in four seconds, by slots of a millisecond.
const (
	slotBits = 20
	slots    = 4096
)

// A timerWheel is a timing wheel (Varghese and Lauck, 1987), with a heap to put the
// present slot in order. So its cost does not grow with the number of flows.
type timerWheel struct {
	next     measure.Time // when to call take, or Never
	heap     []wheelEntry // those before the slot upcoming
	upcoming int64        // counted from time zero
	wheel    [slots]int32 // the first of each slot's list
	filled   [slots / 64]uint64
	turnAt   measure.Time // the start of the first filled slot, or Never
	items    []item       // index zero ends a list
	vacant   int32
}

type item struct {
	wheelEntry
	next int32
}

func newTimerWheel() timerWheel {
	return timerWheel{next: measure.Never, turnAt: measure.Never, items: make([]item, 1)}
}

func (h *timerWheel) set(a *alarm, at measure.Time) {
	if a.wanted = at; at < a.queuedAt {
		h.insert(a)
	}
}

func (h *timerWheel) insert(a *alarm) {
	if a.queuedAt = a.wanted; a.wanted == measure.Never {
		return
	}
	b := wheelEntry{a.wanted, a}
	slot := int64(b.at) >> slotBits
	if slot < h.upcoming {
		h.heap = append(h.heap, b)
		h.rise(len(h.heap)-1, b)
		h.next = min(h.next, b.at)
		return
	}
	slot = min(slot, h.upcoming+slots-1) // one beyond the wheel waits at its far end
	i := uint64(slot) % slots
	if h.vacant == 0 {
		h.vacant, h.items = int32(len(h.items)), append(h.items, item{})
	}
	it := &h.items[h.vacant]
	it.wheelEntry, it.next, h.wheel[i], h.vacant = b, h.wheel[i], h.vacant, it.next
	h.filled[i/64] |= 1 << (i % 64)
	h.turnAt = min(h.turnAt, measure.Time(slot<<slotBits))
	h.next = min(h.next, h.turnAt)
}

// take returns the alarm to fire at next, or nil if there turns out to be none.
func (h *timerWheel) take() (due *alarm) {
	if len(h.heap) == 0 {
		h.turn()
	} else if b := h.pop(); !b.stale() {
		if b.alarm.queuedAt = measure.Never; b.alarm.wanted == b.at {
			due = b.alarm
		} else {
			h.insert(b.alarm)
		}
	}
	if h.next = h.turnAt; len(h.heap) > 0 {
		h.next = h.heap[0].at
	}
	return due
}

// turn empties the first filled slot.
func (h *timerWheel) turn() {
	slot := int64(h.turnAt) >> slotBits
	i := uint64(slot) % slots
	n := h.wheel[i]
	h.wheel[i], h.upcoming = 0, slot+1
	h.filled[i/64] &^= 1 << (i % 64)
	h.turnAt = h.firstFilled()
	for n != 0 {
		it := &h.items[n]
		b := it.wheelEntry
		n, it.next, h.vacant = it.next, h.vacant, n
		if !b.stale() {
			h.insert(b.alarm)
		}
	}
}

func (h *timerWheel) firstFilled() measure.Time {
	for slot := h.upcoming; slot < h.upcoming+slots; slot += 64 - slot%64 {
		if rest := h.filled[uint64(slot)%slots/64] >> (slot & 63); rest != 0 {
			return measure.Time(slot+int64(bits.TrailingZeros64(rest))) << slotBits
		}
	}
	return measure.Never
}

// rise puts b in the heap at index i or above.
func (h *timerWheel) rise(i int, b wheelEntry) {
	for ; i > 0 && b.at < h.heap[(i-1)/2].at; i = (i - 1) / 2 {
		h.heap[i] = h.heap[(i-1)/2]
	}
	h.heap[i] = b
}

func (h *timerWheel) pop() wheelEntry {
	heap, n := h.heap, len(h.heap)-1
	first, i := heap[0], 0
	for child := 1; child < n; child = 2*i + 1 {
		// The sign of the difference picks the earlier child without a branch.
		child -= int((heap[child+1].at - heap[child].at) >> 63)
		heap[i], i = heap[child], child
	}
	h.rise(i, heap[n])
	h.heap = heap[:n]
	return first
}
