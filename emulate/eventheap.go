package emulate

import "testbed/measure"

// An eventHeap is a binary heap of instants. Equal instants come out by id, so
// their order does not depend on when they were added.
type eventHeap []instant

type instant struct {
	at measure.Time
	id uint64
}

func (a instant) before(b instant) bool {
	return a.at < b.at || a.at == b.at && a.id < b.id
}

// next returns the first instant, or Never.
func (h eventHeap) next() measure.Time {
	if len(h) == 0 {
		return measure.Never
	}
	return h[0].at
}

func (h *eventHeap) add(a instant) {
	*h = append(*h, a)
	heap := *h
	i := len(heap) - 1
	for ; i > 0 && a.before(heap[(i-1)/2]); i = (i - 1) / 2 {
		heap[i] = heap[(i-1)/2]
	}
	heap[i] = a
}

func (h *eventHeap) removeFirst() {
	n := len(*h) - 1
	last := (*h)[n]
	*h = (*h)[:n]
	if n > 0 {
		h.replaceFirst(last)
	}
}

func (h eventHeap) replaceFirst(a instant) {
	i := 0
	for child := 1; child < len(h); child = 2*i + 1 {
		if child+1 < len(h) && h[child+1].before(h[child]) {
			child++
		}
		if !h[child].before(a) {
			break
		}
		h[i], i = h[child], child
	}
	h[i] = a
}
