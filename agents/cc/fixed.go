package cc

import "testbed/measure"

func init() {
	Register(Info{
		Name:    "fixed",
		Summary: "A window that never changes: no congestion control",
		Source:  "RFC 793",
		Note:    "After a time-out the sender has one segment in flight, until the next ACK.",
	}, func() Algorithm { return new(fixed) })
}

// fixed is a plain sliding window.
type fixed struct {
	Window int `param:"window" default:"10" min:"1" max:"4000000" doc:"segments"`
}

func (f *fixed) OnStart(w *Window, _ measure.Time) { f.hold(w) }
func (f *fixed) OnAck(w *Window, _ *Ack)           { f.hold(w) }
func (f *fixed) OnLoss(w *Window, _ Loss)          { f.hold(w) }

func (f *fixed) hold(w *Window) { w.Size, w.Threshold = float64(f.Window), float64(f.Window) }
