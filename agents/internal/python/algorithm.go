package python

import (
	"errors"
	"slices"

	"testbed/agents/cc"
	"testbed/agents/internal/host"
	"testbed/measure"
)

// An instance is one entry's process.
type instance struct {
	*process
	has     [codepoint + 1]bool
	grouped bool // the source looks at the group's members, so each call brings them
	flows   uint32
}

// An algorithm is one flow's object in the process.
type algorithm struct {
	*instance
	flow   uint32
	names  []string
	values []float64 // empty once a method may have changed them
}

// ask is exchange for a caller that cannot return an error.
func (in *instance) ask() []byte {
	reply, err := in.exchange()
	if f := (*host.Fault)(nil); errors.As(err, &f) {
		panic(f)
	}
	return reply
}

func (in *instance) New() cc.Algorithm {
	a := &algorithm{instance: in, flow: in.flows}
	in.flows++
	in.begin(newFlow, a.flow)
	a.names = names(in.ask())
	return a
}

func (a *algorithm) Has(name string) bool {
	switch name {
	case "OnRound":
		return a.has[onRound]
	case "OnRecoveryAck":
		return a.has[onRecoveryAck] || a.has[onRecovered]
	case "OnSent":
		return a.has[onSent] || a.has[onLost]
	case "Codepoint":
		return a.has[codepoint]
	}
	return true
}

func (a *algorithm) Variables() []string { return a.names }

func (a *algorithm) Variable(i int) float64 {
	if len(a.values) == 0 {
		a.begin(variables, a.flow)
		reply, err := a.exchange()
		if err != nil {
			return 0 // the next method reports it
		}
		for n := range a.names {
			a.values = append(a.values, valueAt(reply, n))
		}
	}
	return a.values[i]
}

func (a *algorithm) addWindow(w *cc.Window) {
	a.add(w.Size, w.Threshold, float64(w.PacingRate), float64(w.MSS), w.SRTT.Seconds(), w.MinRTT.Seconds(),
		float64(w.Seed>>32), float64(uint32(w.Seed)), truth(w.LikeLinux), truth(w.Paced))
}

// call runs a method, if the class has it, and takes back the windows that it may have changed.
func (a *algorithm) call(m method, w *cc.Window, now measure.Time, event ...float64) {
	if !a.has[m] {
		return
	}
	a.now = max(a.now, now)
	var others []*cc.Window
	if a.grouped && w.Group != nil {
		others = w.Group.Members
		a.begin(members, a.flow)
		for _, member := range others {
			other := member.Algorithm.(*algorithm)
			other.values = other.values[:0]
			a.add(float64(other.flow))
			a.addWindow(member)
		}
		a.ask()
	}
	a.begin(m, a.flow)
	a.addWindow(w)
	a.add(now.Seconds())
	a.add(event...)
	reply := a.ask()
	a.values = a.values[:0]
	take(w, reply)
	for i, member := range others {
		take(member, reply[24*(i+1):])
	}
}

func take(w *cc.Window, reply []byte) {
	w.Size, w.Threshold, w.PacingRate = valueAt(reply, 0), valueAt(reply, 1), measure.Rate(valueAt(reply, 2))
}

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

func (a *algorithm) ack(m method, w *cc.Window, ack *cc.Ack) {
	a.call(m, w, ack.Now, ack.Segments, float64(ack.Delivered), float64(ack.Lost), float64(ack.InFlight), ack.RTT.Seconds(),
		ack.SentAt.Seconds(), float64(ack.SampleSegments), ack.SampleInterval.Seconds(), truth(ack.AppLimited), float64(ack.MarkedBytes))
}

func (a *algorithm) OnAck(w *cc.Window, ack *cc.Ack)         { a.ack(onAck, w, ack) }
func (a *algorithm) OnRecoveryAck(w *cc.Window, ack *cc.Ack) { a.ack(onRecoveryAck, w, ack) }
func (a *algorithm) OnStart(w *cc.Window, now measure.Time)  { a.call(onStart, w, now) }
func (a *algorithm) OnUndo(w *cc.Window, now measure.Time)   { a.call(onUndo, w, now) }
func (a *algorithm) OnLost(w *cc.Window, sent measure.Time)  { a.call(onLost, w, sent) }

func (a *algorithm) OnRecovered(w *cc.Window, now measure.Time) { a.call(onRecovered, w, now) }

// OnStop keeps the last values of the variables, and frees the object.
func (a *algorithm) OnStop(w *cc.Window, now measure.Time) {
	if a.call(onStop, w, now); len(a.names) > 0 {
		a.Variable(0)
	}
	a.begin(forget, a.flow)
	a.ask()
}

func (a *algorithm) OnLoss(w *cc.Window, l cc.Loss) {
	a.call(onLoss, w, l.Now, float64(l.Signal), float64(l.InFlight), truth(l.Repeat))
}

func (a *algorithm) OnRound(w *cc.Window, r cc.Round) {
	a.call(onRound, w, r.Now, r.MinRTT.Seconds(), r.MeanRTT.Seconds(), r.MaxRTT.Seconds(), float64(r.Samples), float64(r.Delivered), truth(r.InRecovery))
}

func (a *algorithm) OnSent(w *cc.Window, s cc.Sent) {
	a.call(onSent, w, s.Now, float64(s.InFlight), truth(s.AppLimited))
}

func (a *algorithm) Codepoint() cc.Codepoint {
	if a.begin(codepoint, a.flow); slices.Equal(a.ask(), []byte("1")) {
		return cc.ECT1
	}
	return cc.ECT0
}
