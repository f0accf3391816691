package cc

// variant chooses between an algorithm as it was published and as Linux runs it.
// Several of Linux's variants grow per ACK and not per segment, so a receiver that
// delays ACKs slows them.
type variant struct {
	Follow string `param:"follow" default:"auto" oneof:"linux,paper" doc:"whose form of it to run; auto is linux with tcp.profile: linux, and else paper"`
}

func (v *variant) linux(w *Window) bool {
	if v.Follow == "" {
		return w.LikeLinux
	}
	return v.Follow == "linux"
}

// An ackCount is the segments acknowledged since the window last grew. Unlike a
// fraction of the window, it counts for more when fewer ACKs make an increment.
type ackCount float64

// add counts an ACK, and grows the window by one for every perIncrement segments.
func (c *ackCount) add(w *Window, segments, perIncrement float64) {
	if float64(*c) >= perIncrement { // accumulated ACKs raise cwnd by at most one segment
		*c = 0
		w.Size++
	}
	if *c += ackCount(segments); float64(*c) >= perIncrement {
		increments := whole(float64(*c) / perIncrement)
		*c -= ackCount(increments * perIncrement)
		w.Size += increments
	}
}
