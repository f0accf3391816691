package cmodule

import (
	"slices"

	"testbed/agents/cc"
	"testbed/agents/internal/host"
	"testbed/measure"
)

// A flow is one socket of an instance. It is a host.Module.
type flow struct {
	*instance
	tell   func(host.Event, measure.Time)
	socket uint32 // its address, from Start until Stop
	last   []byte // the private struct, after Stop
}

func (f *flow) Attach(tell func(host.Event, measure.Time)) { f.tell = tell }

func (f *flow) Handle(w *cc.Window) *host.Report {
	event := f.Report().Event
	if event == host.Start {
		if f.socket = f.must(f.call(f.connect, uint64(w.MSS), w.Seed)); f.socket == 0 {
			panic(place{}.fault(f.file, "the module's memory is full; look for a kmalloc without a kfree, or use fewer connections"))
		}
	}
	f.must(f.call(f.handle, uint64(f.socket)))
	if event == host.Stop {
		f.last, f.socket = slices.Clone(f.private()), 0
	}
	return f.Report()
}

func (*flow) must(result uint32, err error) uint32 {
	if err != nil {
		panic(err)
	}
	return result
}

func (f *flow) OnStart(_ *cc.Window, now measure.Time) { f.tell(host.Start, now) }

func (f *flow) OnStop(_ *cc.Window, now measure.Time) { f.tell(host.Stop, now) }

// OnAck has nothing to add: the sender reports every ACK to a module.
func (*flow) OnAck(*cc.Window, *cc.Ack) {}

func (f *flow) OnLoss(_ *cc.Window, loss cc.Loss) {
	switch {
	case loss.Repeat:
		f.tell(host.RepeatedTimeout, loss.Now)
	case loss.Signal == cc.Timeout:
		f.tell(host.Timeout, loss.Now)
	default:
		f.tell(host.Congested, loss.Now)
	}
}

// Has makes a module with TCP_CONG_NEEDS_ECN a cc.MarkCounter.
func (f *flow) Has(method string) bool { return method != "Codepoint" || f.shared().needsECN != 0 }

func (*flow) Codepoint() cc.Codepoint { return cc.ECT0 }

func (f *flow) Variables() []string { return f.debug.names }

func (f *flow) Variable(i int) float64 {
	if private := f.private(); private != nil {
		return f.debug.variables[i].read(private)
	}
	return 0
}

func (f *flow) private() []byte {
	if f.socket == 0 {
		return f.last
	}
	return f.memory[f.socket+f.shared().privateAt:][:f.debug.privateSize()]
}
