package transport_test

import (
	"context"
	"errors"
	"io"
	"net"
	"os"
	"strings"
	"testing"
	"time"

	"testbed/agents/transport"
	"testbed/experiments"
	"testbed/internal/testkit"
	"testbed/internal/transports"
)

var spins int

// faults holds what a transport does wrong after 100 ms, and what the error must then say.
var faults = map[string]struct {
	do   func(conn net.PacketConn, peer net.Addr, flow *transport.Flow) error
	says []string
}{
	"fails": {func(net.PacketConn, net.Addr, *transport.Flow) error { return errors.New("no luck") }, []string{"failed at 1", "Send returned: no luck"}},
	"panics": {func(net.PacketConn, net.Addr, *transport.Flow) error {
		go func() { panic("oops") }()
		return nil
	}, []string{"panic: oops", "faults_test.go"}},
	"leaks": {func(net.PacketConn, net.Addr, *transport.Flow) error {
		go func() { select {} }()
		return nil
	}, []string{"leaked a goroutine", "faults_test.go"}},
	"exits": {func(net.PacketConn, net.Addr, *transport.Flow) error {
		os.Exit(7)
		return nil
	}, []string{"exit status 7"}},
	"floods": {func(conn net.PacketConn, peer net.Addr, _ *transport.Flow) (err error) {
		for err == nil {
			_, err = conn.WriteTo([]byte{1}, peer)
		}
		return err
	}, []string{"without waiting", "faults_test.go"}},
	"listens": {func(net.PacketConn, net.Addr, *transport.Flow) error {
		udp, err := net.ListenPacket("udp4", "127.0.0.1:0")
		if err == nil {
			_, _, err = udp.ReadFrom(make([]byte, 1))
		}
		return err
	}, []string{"stopped the virtual clock", "IO wait", "faults_test.go"}},
	"misnames": {func(_ net.PacketConn, _ net.Addr, flow *transport.Flow) error {
		flow.Trace("a.b", 1)
		return nil
	}, []string{`Trace("a.b")`}},
}

func init() {
	for name, f := range faults {
		register(name, func(_ context.Context, conn net.PacketConn, peer net.Addr, flow *transport.Flow) error {
			time.Sleep(100 * time.Millisecond)
			return f.do(conn, peer, flow)
		})
	}
	register("spins", func(context.Context, net.PacketConn, net.Addr, *transport.Flow) error {
		for {
			spins++
		}
	})
}

func named(t *testing.T, engine, name string) {
	t.Helper()
	_, err := try(t, "{duration: 500ms, bottleneck: {rate: 10Mbit}, flows: [window, {name: bad, transport: "+name+"}]}", experiments.Options{Engine: engine})
	if !errors.Is(err, experiments.ErrBadInput) {
		t.Fatalf("%s: got %v, want bad input", name, err)
	}
	for _, want := range append(faults[name].says, `flows.bad: transport "`+name+`"`) {
		// An exit leaves no sign of whose it was.
		if !strings.Contains(err.Error(), want) || name != "exits" && strings.Contains(err.Error(), "flows.window") {
			t.Errorf("want %q, and only flows.bad, in:\n%v", want, err)
		}
	}
}

func TestAFaultIsNamed(t *testing.T) {
	for name := range faults {
		t.Run(name, func(t *testing.T) {
			if t.Parallel(); name == "listens" && testing.Short() {
				t.Skip("it waits out the watchdog")
			}
			named(t, experiments.Sim, name)
		})
	}
}

func TestAFaultIsNamedLive(t *testing.T) {
	testkit.Live(t)
	for _, name := range []string{"fails", "panics", "leaks"} {
		named(t, experiments.Live, name)
	}
}

func TestASpinIsNamed(t *testing.T) {
	entry := transports.Entry{Name: "s", Transport: "spins", Flows: []transports.Flow{{Stop: 1e9}}}
	p, err := transports.Start(t.Context(), transports.Config{Setup: transports.Setup{Entries: []transports.Entry{entry}, Virtual: true}, Patience: time.Second, Output: io.Discard})
	if err != nil {
		t.Fatal(err)
	}
	defer p.Close()
	if _, err = p.Receive(); err == nil {
		_, err = p.Ask(&transports.Request{Op: transports.Begin})
	}
	if err == nil {
		_, err = p.Ask(&transports.Request{Op: transports.Advance, At: 1e6})
	}
	if err == nil || !strings.Contains(err.Error(), `flows.s: transport "spins" has stopped the virtual clock`) || !strings.Contains(err.Error(), "faults_test.go") {
		t.Errorf("got %v", err)
	}
}

func TestMistakesInAnEntry(t *testing.T) {
	for entry, want := range map[string]string{
		"{transport: windo}":             `did you mean "window"`,
		"{cc: window}":                   "write transport: window",
		"{transport: window, cc: cubic}": "cannot be combined with transport",
	} {
		if _, err := experiments.Parse([]byte("flows: [" + entry + "]")); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", entry, err, want)
		}
	}
}
