package emulate

import (
	"math/bits"

	"testbed/measure"
)

// A winnerTree finds the earliest of a fixed set of instants; of equal ones, that
// with the least id. It is a binary tree with its root at 1, each node holding
// the winner below it. Unlike a heap's, the way that a change takes through it is
// known beforehand, so there is no branch to mispredict.
type winnerTree []instant

// newWinnerTree makes one for the ids below n, all at Never.
func newWinnerTree(n int) winnerTree {
	t := make(winnerTree, 2<<bits.Len(uint(max(n, 1)-1)))
	for i := range t {
		t[i].at = measure.Never
	}
	return t
}

func (t winnerTree) first() instant { return t[1] }

// set gives id an instant, which must not be negative.
func (t winnerTree) set(id uint64, at measure.Time) {
	i := uint64(len(t))/2 + id
	for ; i > 1; i /= 2 {
		t[i] = instant{at, id}
		rival := t[i^1]
		// All ones if the rival is earlier, or equal and on the left.
		wins := (int64(rival.at) - int64(i&1) - int64(at)) >> 63
		at, id = min(at, rival.at), id^(id^rival.id)&uint64(wins)
	}
	t[1] = instant{at, id}
}
