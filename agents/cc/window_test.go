package cc

import "testing"

// Linux counts ACKs in an integer, so a window of n grows on exactly the nth.
func TestGrowLikeLinuxTakesOneWindowOfACKs(t *testing.T) {
	w := Window{Size: 2, LikeLinux: true}
	for size := 2; size < 2000; size++ {
		acks := 0
		for ; int(w.Size) == size; acks++ {
			w.Grow(1, &Ack{Segments: 1})
		}
		if acks != size {
			t.Fatalf("a window of %d grew after %d ACKs", size, acks)
		}
	}
}
