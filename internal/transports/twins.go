package transports

import (
	"context"
	"io"
	"slices"
	"sync/atomic"
	"time"

	"testbed/measure"
)

// Twins run transports in virtual time, and learn whether they repeat. Go's runtime
// makes random choices that no seed controls, so two processes get the same requests.
//
// Where the machine's load cannot reorder the goroutines, the second ends once it has agreed
// on enough datagrams. Elsewhere it can reorder any transport's, at any time. So when the
// two differ, fresh processes are given all the requests so far. If those all side with
// one, the other had such an accident.
type Twins struct {
	ctx          context.Context
	config       Config
	first, other *twin // other is nil once the check has ended
	history      []Request
	kept         int // requests and fates
	accidents    int
	lastStart    measure.Time // of a flow
	agreed       int          // datagrams since then
	enoughAt     measure.Time // zero until they are enough
}

const (
	enough        = 50_000
	witnesses     = 3
	mostAccidents = 3
	mostKept      = 1 << 20
)

// A twin is a process whose output is passed on only while it is the first.
type twin struct {
	*Process
	to    io.Writer
	heard atomic.Bool
}

func (t *twin) Write(b []byte) (int, error) {
	if t.heard.Load() {
		return t.to.Write(b)
	}
	return len(b), nil
}

// StartTwins returns when both are ready. They end with the context.
func StartTwins(ctx context.Context, c Config) (*Twins, error) {
	t := &Twins{ctx: ctx, config: c}
	for _, e := range c.Entries {
		for _, f := range e.Flows {
			t.lastStart = max(t.lastStart, f.Start)
		}
	}
	both, err := t.start(2)
	if err != nil {
		return nil, err
	}
	t.first, t.other = both[0], both[1]
	t.first.heard.Store(true)
	return t, nil
}

func (t *Twins) start(count int) (started []*twin, err error) {
	for len(started) < count && err == nil {
		next, c := &twin{to: t.config.Output}, t.config
		c.Output = next
		if next.Process, err = Start(t.ctx, c); err == nil {
			started = append(started, next)
		}
	}
	for i := 0; i < len(started) && err == nil; i++ {
		_, err = started[i].Receive()
	}
	if err != nil {
		closeAll(started...)
		return nil, err
	}
	return started, nil
}

func closeAll(twins ...*twin) {
	for _, t := range twins {
		if t != nil {
			t.Close()
		}
	}
}

// Close ends the processes.
func (t *Twins) Close() { closeAll(t.first, t.other) }

// Repeat reports whether the transports have repeated, and for how long they were checked if not to the end.
func (t *Twins) Repeat() (bool, time.Duration) {
	return t.other != nil || t.enoughAt > 0, t.enoughAt.Sub(0)
}

// Ask returns the reply to a request.
func (t *Twins) Ask(r *Request) (*Reply, error) {
	if t.other == nil {
		return t.first.Ask(r)
	}
	t.first.Send(r)
	t.other.Send(r)
	if t.kept += 2 + len(r.Fates); t.kept > mostKept {
		t.history = nil
	} else {
		t.history = append(t.history, *r)
		t.history[len(t.history)-1].Fates = slices.Clone(r.Fates)
	}
	reply, err := t.first.Receive()
	if err != nil {
		return nil, err
	}
	again, _ := t.other.Receive() // a failure is one more way to differ
	if !reply.same(again) {
		reply = t.vote(reply, again)
	}
	if reply.Reached > t.lastStart {
		t.agreed += len(reply.Written)
	}
	if t.other != nil && t.agreed >= enough && t.first.unpreempted {
		t.other.Close()
		t.other, t.history, t.enoughAt = nil, nil, reply.Reached
	}
	return reply, t.ctx.Err()
}

// vote returns the one of two replies that fresh processes side with. If there is none, it ends the check.
func (t *Twins) vote(reply, again *Reply) *Reply {
	verdict, witness := t.replay()
	switch {
	case reply.same(verdict):
	case again.same(verdict):
		t.first, t.other, reply = t.other, t.first, again
		t.first.heard.Store(true)
	default:
		closeAll(witness)
		witness, t.history = nil, nil
	}
	t.other.Close()
	t.other = witness
	return reply
}

// replay returns the last reply of fresh processes, and one of them, if they agree throughout.
func (t *Twins) replay() (verdict *Reply, witness *twin) {
	if t.accidents++; t.accidents > mostAccidents || t.history == nil {
		return nil, nil
	}
	fresh, err := t.start(witnesses)
	if err != nil {
		return nil, nil
	}
	defer closeAll(fresh[1:]...)
	for i := range t.history {
		for _, f := range fresh {
			f.Send(&t.history[i])
		}
		verdict, _ = fresh[0].Receive()
		for _, f := range fresh[1:] {
			if reply, _ := f.Receive(); !verdict.same(reply) {
				return nil, fresh[0]
			}
		}
	}
	return verdict, fresh[0]
}
