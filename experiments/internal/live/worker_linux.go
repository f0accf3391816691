package live

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"slices"
	"syscall"
	"time"

	"testbed/agents/cc"
	"testbed/agents/kernel"
	"testbed/emulate/queue"
	"testbed/emulate/wire"
	"testbed/experiments/internal/algorithm"
	"testbed/experiments/internal/engine"
	"testbed/experiments/internal/guard"
	"testbed/experiments/internal/live/routers"
	"testbed/internal/child"
	"testbed/internal/fault"
	"testbed/internal/transports"
	"testbed/topology"
	"testbed/topology/netns"
)

func init() { child.Register(workerRole, workerMain) }

// workerMain is the main function of a worker. It cleans nothing up: when it returns,
// the kernel ends every process that it started and removes every namespace.
func workerMain() int {
	controller := child.Parent[message, request]()
	o, err := controller.Receive()
	if err != nil {
		if !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) { // else it was cancelled at once
			fmt.Fprintln(os.Stderr, "the worker got no request:", err)
		}
		return int(fault.Unable)
	}
	ctx, cancel := context.WithCancelCause(context.Background())
	defer cancel(nil)
	go func() {
		_, _ = controller.Receive() // it hangs up to cancel
		cancel(nil)
	}()
	go func() {
		signals := make(chan os.Signal, 1)
		signal.Notify(signals, syscall.SIGTERM, syscall.SIGINT, syscall.SIGHUP)
		cancel(fmt.Errorf("%s was ended by a signal (%v)", theWorker, <-signals))
	}()
	context.AfterFunc(ctx, func() {
		time.Sleep(child.Grace)
		os.Exit(int(fault.Interrupted))
	})

	// The controller may be slow to read; the run must not wait for it.
	ticks, ended := make(chan *tick, 1<<16), make(chan message, 1)
	go func() { ended <- handle(ctx, o, ticks) }()
	for {
		var m message
		select {
		case m.Tick = <-ticks:
		case m = <-ended:
			for len(ticks) > 0 {
				_ = controller.Send(message{Tick: <-ticks})
			}
		}
		if err := controller.Send(m); err != nil {
			cancel(err)
		}
		if m.Tick == nil {
			return int(fault.OK)
		}
	}
}

func failed(err error) message { return message{Failure: fault.Flatten(err)} }

func handle(ctx context.Context, o request, ticks chan<- *tick) (m message) {
	_ = os.WriteFile("/proc/self/comm", []byte(os.Args[0]), 0) // or top would call it "exe"
	err := netns.Settle()
	switch {
	case err != nil:
		err = noNamespaces(err)
	case o.Query != nil:
		m.Capabilities, err = o.Query.answer()
	default:
		wire.Hasten()
		files := new(algorithm.Instances)
		m.Outcome, err = guard.Run(ctx, o.Scenario, files, func(ctx context.Context, s *engine.Scenario) (*outcome, error) {
			o.Scenario = s
			return runScenario(ctx, o, ticks)
		})
		if err == nil {
			m.Outcome.Printed = files.Log.Lines()
			checkSpeed(&m.Outcome.Health, files, o.Scenario.Duration)
		}
	}
	if err != nil {
		return failed(err)
	}
	return m
}

// answer builds a small network, as a run would, and then answers.
func (s *query) answer() (*capabilities, error) {
	for _, name := range s.Registered {
		if !slices.Contains(registered(), name) {
			return nil, fault.Inputf("the live engine's worker lacks the %s; register it from init, and begin main or TestMain with experiments.Worker()", name)
		}
	}
	const mtu = 1500
	network, err := netns.Build(&topology.Chain{MTU: mtu, Pairs: make([]topology.Pair, 1)})
	if err == nil {
		_, err = openPorts([]wire.PortConfig{{MTU: mtu, Slots: 1}}, network.Left)
	}
	if err != nil {
		return nil, noNamespaces(err)
	}
	f := &capabilities{Accepted: slices.DeleteFunc(s.Algorithms, func(name string) bool { return !kernel.Accepts(name) })}
	f.Loaded = kernel.Algorithms()
	if len(s.Networks) > 0 {
		f.Notes, err = routers.Check(s.Networks)
	}
	return f, err
}

// registered names this process's algorithms, queues and transports.
func registered() (names []string) {
	for _, info := range cc.All() {
		names = append(names, fmt.Sprintf("algorithm %q", info.Name))
	}
	for _, info := range queue.All() {
		names = append(names, fmt.Sprintf("queue %q", info.Name))
	}
	for _, name := range transports.Registry.Names() {
		names = append(names, fmt.Sprintf("transport %q", name))
	}
	return names
}
