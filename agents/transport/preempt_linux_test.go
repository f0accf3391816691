package transport_test

import (
	"context"
	"errors"
	"net"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"testbed/agents/transport"
	"testbed/experiments"
)

func init() {
	// It computes for five of Go's time slices, while another goroutine is ready.
	register("thinker", func(context.Context, net.PacketConn, net.Addr, *transport.Flow) error {
		wall := func() time.Duration {
			var now syscall.Timeval
			_ = syscall.Gettimeofday(&now)
			return time.Duration(now.Nano())
		}
		time.Sleep(time.Millisecond)
		var ran atomic.Bool
		go ran.Store(true)
		for start := wall(); wall()-start < 50*time.Millisecond; {
			if ran.Load() {
				return errors.New("it was preempted")
			}
		}
		return nil
	})
}

func TestALongComputationIsNotPreempted(t *testing.T) {
	run(t, "{duration: 100ms, flows: [thinker]}", experiments.Options{})
}

// The transport and its receiver write 20,000 datagrams a second, and it turns random at 3 s.
func TestTheResultSaysHowLongItWasCheckedToRepeat(t *testing.T) {
	const link = "duration: 3200ms\nwarmup: 1s\nbottleneck: {rate: 1Gbit, rtt: 40ms}\n"
	p := run(t, link+"flows: [fickle]", experiments.Options{}).Runs[0].Provenance
	if (p.RepeatedFor - 2500*time.Millisecond).Abs() > 40*time.Millisecond {
		t.Errorf("it was checked for %v, want 2.5s", p.RepeatedFor)
	}
	if p = run(t, link+"flows: [fickle, {transport: hundred, start: 2900ms}]", experiments.Options{}).Runs[0].Provenance; *p.Repeatable {
		t.Error("the check ended before the last flow had begun")
	}
}
