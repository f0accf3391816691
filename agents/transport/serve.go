package transport

import (
	"context"
	"flag"
	"fmt"
	"io"
	"net"
	"os"
	"os/signal"
	"slices"
	"syscall"
	"testing"
	"time"

	"testbed/internal/child"
	"testbed/internal/transports"
)

func init() {
	child.Register(transports.Role, serve)
	// A test binary parses its flags after every init, and before any test.
	if transports.InTest = testing.Testing(); transports.InTest && slices.Contains(os.Args, "-"+transports.TestFlag) {
		flag.BoolFunc(transports.TestFlag, "", func(string) error {
			os.Exit(serve())
			return nil
		})
	}
}

// A server is the child process, which answers an engine's requests.
type server struct {
	transports.Setup
	parent  *child.Conn[*transports.Reply, *transports.Request]
	entries []*entry
	network *network // nil if it is real
}

// serve is the child's main function.
func serve() int {
	signal.Ignore(os.Interrupt, syscall.SIGHUP) // a terminal's signals are for the parent to handle
	parent := child.Parent[*transports.Reply, *transports.Request]()
	first, err := parent.Receive()
	if err != nil {
		return 0
	}
	s := &server{Setup: *first.Setup, parent: parent}
	for i, e := range s.Entries {
		if _, ok := registered[e.Transport]; !ok {
			fail(i, "is missing in the child process that runs it; register it from init")
		}
	}
	go func() {
		_ = syscall.SetNonblock(syscall.Stdin, true) // a blocking read would keep the one processor for a while
		_, _ = io.Copy(io.Discard, os.NewFile(uintptr(syscall.Stdin), "lifeline"))
		failStuck(s.Virtual)
	}()
	if s.Virtual {
		inVirtualTime(s.Seed, func() {
			s.network = newNetwork(&s.Setup)
			s.answer()
		})
	} else {
		s.answer()
	}
	return 0
}

// answer ends the process when the parent has gone.
func (s *server) answer() {
	ctx, stop := context.WithCancel(context.Background())
	for reply := new(transports.Reply); ; {
		_ = s.parent.Send(reply) // Receive fails alike
		r, err := s.parent.Receive()
		if err != nil {
			stop()
			os.Exit(0)
		}
		switch reply = new(transports.Reply); r.Op {
		case transports.Begin:
			if s.begin(ctx, r.Zero); s.Virtual {
				s.network.runTo(0)
			}
		case transports.Advance:
			s.network.advance(r, reply)
		case transports.Sample:
			for _, e := range s.entries {
				reply.Samples = append(reply.Samples, e.sample(r.At, r.Cut))
			}
		case transports.End:
			for _, e := range s.entries {
				reply.Records = append(reply.Records, e.record())
			}
			if s.Virtual {
				reply.Overflowed = slices.Clone(s.network.overflowed)
			}
			stop()
			awaitGoroutines()
		}
	}
}

func (s *server) begin(ctx context.Context, wall *time.Time) {
	zero := time.Now()
	if wall != nil {
		zero = zero.Add(wall.Sub(zero)) // with a monotonic reading
	}
	sockets := 0
	for i, plan := range s.Entries {
		e := &entry{Entry: plan, index: i, zero: zero}
		for _, times := range plan.Flows {
			f := &Flow{entry: e, plan: times, number: sockets / 2}
			f.meter.RTTs, e.flows = &e.rtts, append(e.flows, f)
			go f.run(ctx, s.socket(sockets), s.socket(sockets+1), s.Payload)
			sockets += 2
		}
		s.entries = append(s.entries, e)
	}
}

func (s *server) socket(n int) net.PacketConn {
	if s.Virtual {
		return s.network.sockets[n]
	}
	file := os.NewFile(uintptr(transports.FirstSocketFD+n), "socket")
	defer file.Close()
	socket, err := net.FilePacketConn(file)
	if err != nil {
		fail(-1, "has no socket: %v", err)
	}
	return socket
}

// fail ends the run with a text that follows a transport's name. The entry is -1 if it is not known.
func fail(entry int, format string, args ...any) {
	fmt.Fprintf(os.Stderr, "%s%d %s\n", transports.Failed, entry, fmt.Sprintf(format, args...))
	os.Exit(1)
}
