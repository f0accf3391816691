package live

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"testbed/agents"
	"testbed/emulate/wire"
	"testbed/experiments/internal/engine"
	"testbed/internal/transports"
	"testbed/measure"
	"testbed/topology/netns"
)

// A transportAgent runs a user's transport on UDP sockets of an entry's hosts. It has
// a process of its own, whose garbage collection and faults cannot reach the pumps.
type transportAgent struct {
	run     *run
	index   int
	process *transports.Process
	begin   sync.Once
	sampled int
}

func newTransportAgent(r *run, index int) (agent, error) {
	plan, pair := r.Transport(index), r.network.Pairs[index]
	c := transports.Config{Patience: agents.Patience, Output: os.Stderr, Start: wire.AtEase}
	c.Entries, c.Payload = []transports.Entry{plan}, r.Network.MTU-agents.UDPHeaders
	defer func() {
		for _, socket := range c.Sockets {
			_ = socket.Close() // the process has its own
		}
	}()
	for _, f := range plan.Flows {
		sender, err1 := bindUDP(pair.Sender, f.Sender)
		sink, err2 := bindUDP(pair.Sink, f.Sink)
		c.Sockets = append(c.Sockets, sender, sink)
		if err := errors.Join(err1, err2); err != nil {
			return nil, fmt.Errorf("opening a UDP socket: %w", err)
		}
	}
	process, err := transports.Start(context.Background(), c) // it ends with the worker
	if err == nil {
		_, err = process.Receive()
	}
	return &transportAgent{run: r, index: index, process: process}, err
}

func bindUDP(host *netns.Host, address netip.AddrPort) (socket *os.File, err error) {
	const buffer = 16 << 20
	err = host.Do(func() error {
		fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
		if err != nil {
			return err
		}
		// Without privilege, the host's net.core.rmem_max is the limit.
		if socket = os.NewFile(uintptr(fd), "socket"); unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, buffer) != nil {
			_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF, buffer)
		}
		return unix.Bind(fd, &unix.SockaddrInet4{Addr: address.Addr().As4(), Port: int(address.Port())})
	})
	return socket, err
}

// ask returns the process's reply, or nil after it has ended the run with an error.
func (a *transportAgent) ask(r *transports.Request) *transports.Reply {
	reply, err := a.process.Ask(r)
	if err != nil {
		a.run.fail(err)
	}
	return reply
}

func (a *transportAgent) drive(context.Context) error {
	a.begin.Do(func() { a.ask(&transports.Request{Op: transports.Begin, Zero: new(a.run.clock.Wall(0))}) })
	return nil
}

func (*transportAgent) poll(measure.Time) {}

func (a *transportAgent) sample(into []measure.Sample) {
	_ = a.drive(context.Background()) // in case its goroutine has yet to run
	t := a.run.Times[a.sampled]
	a.sampled++
	if reply := a.ask(&transports.Request{Op: transports.Sample, At: t, Cut: a.run.Cuts(t)}); reply != nil {
		a.run.watcher.sample(a.index, into)
		for i, theirs := range reply.Samples[0] {
			theirs.Delay, theirs.Dropped = into[i].Delay, into[i].Dropped
			into[i] = theirs
		}
	}
}

func (a *transportAgent) finish(c *check) (o entryOutcome) {
	e, pair := &a.run.Entries[a.index], a.run.network.Pairs[a.index]
	ran, waited := threadUsage(a.process.Pid())
	active := e.Flows[0].Stop.Sub(e.Flows[0].Start).Seconds()
	c.programs(e.Name, ran.Seconds()/active, waited.Seconds()/active)
	var overflowed int64
	for _, host := range []*netns.Host{pair.Sender, pair.Sink} {
		counters, _ := host.Counters() // Drops has just read them
		overflowed += counters["Udp.RcvbufErrors"]
	}
	if overflowed > 0 {
		c.warn("%s, or net.core.rmem_max is too low", engine.Overflowed(e.Name, overflowed))
	}
	if _, builtin := a.run.shaper.(*builtinShaper); !builtin {
		o.Unknown = []string{"loss_rate"} // the kernel drops them, and does not say whose they were
	}
	if reply := a.ask(&transports.Request{Op: transports.End}); reply != nil {
		record := &reply.Records[0]
		o.Transfers, o.RTTs = record.Transfers, record.RTTs
		for _, flow := range record.Flows {
			o.Variables, o.Finished = append(o.Variables, flow.Variables), append(o.Finished, flow.Finished)
		}
	}
	return o
}

// threadUsage returns how long a process has run in all, since Go moves goroutines
// between threads, and the longest that one of its threads has waited for a CPU.
func threadUsage(pid int) (ran, waited time.Duration) {
	threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", pid))
	for _, thread := range threads {
		var r, w time.Duration
		text, _ := os.ReadFile(thread)
		_, _ = fmt.Sscan(string(text), &r, &w) // a kernel may keep no such counts
		ran, waited = ran+r, max(waited, w)
	}
	return ran, waited
}
