package live

import (
	"context"
	"fmt"
	"maps"
	"math"
	"regexp"
	"strings"
	"sync"
	"time"

	"testbed/agents"
	"testbed/agents/program"
	"testbed/measure"
	"testbed/results"
	"testbed/topology"
	"testbed/topology/netns"
)

// An execAgent runs two outside programs. The watcher counts their traffic.
type execAgent struct {
	run   *run
	index int
	entry *agents.Entry
	flow  agents.Flow

	mu           sync.Mutex
	sender, sink *program.Program
	polledAt     measure.Time
	ran, waited  time.Duration
	moved        moved // by the last sample
	samples      int
	completed    bool // by then, the sender had ended and TCP had delivered what it left
}

// newExecAgent starts the sink, so that it is listening when the run begins.
func newExecAgent(r *run, index int) (agent, error) {
	e := &r.Entries[index]
	a := &execAgent{run: r, index: index, entry: e}
	if len(e.Flows) == 0 {
		return a, nil
	}
	// Under loss, incomplete datagrams soon fill the default 4 MB, and the sink then
	// drops whole ones too. Where the limit cannot be raised, finish counts those drops.
	_ = r.network.Pairs[index].Sink.Sysctl(map[string]string{"net.ipv4.ipfrag_high_thresh": fmt.Sprint(256 << 20)})
	var err error
	if a.flow = e.Flows[0]; e.Exec.Sink != "" {
		if a.sink, err = a.start("sink", e.Exec.Sink, r.network.Pairs[index].Sink, r.failer(index)); err == nil {
			a.sink.AwaitListening(3 * time.Second)
		}
	}
	return a, err
}

func (a *execAgent) active() time.Duration { return a.flow.Stop.Sub(a.flow.Start) }

func (a *execAgent) start(role, command string, host *netns.Host, fail func(error)) (*program.Program, error) {
	sender, sink := a.run.Network.Hosts(a.index)
	values := program.Values{}
	maps.Copy(values, a.entry.Placeholders)
	maps.Copy(values, program.Values{
		"sender": sender.String(), "sink": sink.String(), "port": fmt.Sprint(topology.FirstPort),
		"duration": fmt.Sprintf("%.0f", math.Ceil(a.active().Seconds())),
		"name":     a.entry.Name, "seed": fmt.Sprint(a.run.Seed), "scratch": a.run.scratch,
	})
	return program.Start(program.Config{Role: role, Command: command, Host: host, Fail: fail, Values: values})
}

func (a *execAgent) drive(ctx context.Context) error {
	if a.active() <= 0 || !a.run.clock.Sleep(ctx, a.flow.Start) {
		return nil
	}
	sender, err := a.start("sender", a.entry.Exec.Sender, a.run.network.Pairs[a.index].Sender, a.run.failer(a.index))
	if err != nil {
		return err
	}
	a.mu.Lock()
	a.sender = sender
	a.mu.Unlock()
	if a.flow.Stop.Sub(0) < a.run.Duration && a.run.clock.Sleep(ctx, a.flow.Stop) {
		a.excuse()
		sender.Stop()
	}
	return nil
}

// programs lists those that have started, the sender first.
func (a *execAgent) programs() (started []*program.Program) {
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, p := range []*program.Program{a.sender, a.sink} {
		if p != nil {
			started = append(started, p)
		}
	}
	return started
}

func (a *execAgent) excuse() {
	for _, p := range a.programs() {
		p.Excuse()
	}
}

func (a *execAgent) poll(now measure.Time) {
	if now.Sub(a.polledAt) < 250*time.Millisecond {
		return
	}
	a.polledAt = now
	for _, p := range a.programs() {
		ran, waited := p.Usage()
		a.ran, a.waited = max(a.ran, ran), max(a.waited, waited)
	}
}

func (a *execAgent) sample(into []measure.Sample) {
	a.run.watcher.sample(a.index, into)
	a.moved = a.run.watcher.moved(a.index)
	if a.samples++; a.samples == len(a.run.Times) {
		a.mu.Lock()
		defer a.mu.Unlock()
		a.completed = a.sender != nil && a.sender.Ended() && a.moved.forward > 0 && a.run.watcher.drained(a.index)
	}
}

func usesScratch(e agents.Entry) bool {
	return e.Exec != nil && strings.Contains(e.Exec.Sender+e.Exec.Sink+e.Exec.Check, "{scratch}")
}

var usesDuration = regexp.MustCompile(`\{duration\}|TESTBED_DURATION`)

// finish lets a sender that was told the duration end by itself, and write its report.
func (a *execAgent) finish(c *check) entryOutcome {
	a.excuse()
	for _, p := range a.programs() {
		if p == a.sink {
			p.Wait(2 * a.run.Network.LongestRTT())
		} else if usesDuration.MatchString(a.entry.Exec.Sender) {
			p.Wait(2*time.Second + 20*a.run.Network.LongestRTT())
		}
		p.Stop()
	}
	if a.active() > 0 {
		c.programs(a.entry.Name, a.ran.Seconds()/a.active().Seconds(), a.waited.Seconds()/a.active().Seconds())
		c.moved(a.entry.Name, a.moved, a.active())
	}
	if counters, err := a.run.network.Pairs[a.index].Sink.Counters(); err == nil {
		c.strays(map[string]int64{"reassembly": a.moved.reassembled - counters["Ip.ReasmOKs"]})
	}
	o := entryOutcome{FirstSent: a.flow.Start}
	if !a.moved.first.IsZero() {
		o.FirstSent = measure.Time(a.moved.first.Sub(a.run.clock.Wall(0)))
	}
	if a.entry.Exec.Qlog == "" && a.moved.datagrams+a.moved.fragments >= a.moved.forward/10 { // whatever is sent again over UDP looks new
		o.Unknown = []string{"retransmits"}
	}
	if a.entry.Exec.Check != "" {
		o.Check = &results.Expectation{Expect: "flows." + a.entry.Name + ".exec.check", Passed: true}
		if err := a.judge(); err != nil { // what was carried was not the payload
			o.Check.Passed, o.Check.Detail, o.Unknown = false, err.Error(), append(o.Unknown, "goodput_mbps")
			return o
		}
	}
	if a.completed {
		end := measure.Time(a.moved.last.Sub(a.run.clock.Wall(0)))
		o.Finished, o.Transfers = []measure.Time{end}, []measure.Transfer{{Start: a.flow.Start, End: end, Size: a.moved.forward}}
	}
	return o
}

// judge runs the entry's check.
func (a *execAgent) judge() error {
	const patience = 30 * time.Second
	failure := make(chan error, 1)
	check, err := a.start("check", a.entry.Exec.Check, a.run.network.Pairs[a.index].Sink, func(err error) { failure <- err })
	if err != nil {
		return err
	}
	defer check.Stop()
	switch ended := check.Wait(patience); {
	case len(failure) > 0:
		return <-failure
	case !ended:
		return fmt.Errorf("the check had not ended after %v", patience)
	}
	return nil
}
