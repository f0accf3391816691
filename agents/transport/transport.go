// Package transport runs a transport protocol written in Go, such as a QUIC stack,
// as the traffic of an experiment. Register a sender and a receiver, and name them
// in a flow entry with "transport: NAME".
//
// They use a [net.PacketConn] and the ordinary time package. Under the sim engine
// the socket is simulated and the clock is virtual; under live both are real. Either
// way they run in a child process, a copy of the program, so they share no variables
// with the caller. The manual's page is docs/guides/transports.md.
package transport

import (
	"context"
	"fmt"
	"net"

	"testbed/internal/param"
	"testbed/internal/transports"
)

// Info describes a transport.
type Info struct {
	Name    string
	Summary string // one line
}

// Funcs are the two ends of a transport. Each is called once for each flow, and its
// conn is closed when it returns. When the flow stops, ctx is cancelled, and a
// millisecond later conn is closed. Both must then return, and end every goroutine
// that they started.
//
// An error before the flow stops ends the run. If either returns nil before then,
// the flow is complete at its last call of [Flow.Delivered].
type Funcs struct {
	Send    func(ctx context.Context, conn net.PacketConn, peer net.Addr, flow *Flow) error
	Receive func(ctx context.Context, conn net.PacketConn, flow *Flow) error
}

var registered = map[string]Funcs{}

// Register makes a transport available by name. Call it from init, or from main
// before the command line or experiments.Worker runs. It panics if the name is
// taken or a function is missing.
func Register(info Info, funcs Funcs) {
	if funcs.Send == nil || funcs.Receive == nil {
		panic(fmt.Sprintf("testbed: the transport %q needs both Send and Receive", info.Name))
	}
	transports.Registry.Add(param.Info{Name: info.Name, Summary: info.Summary}, func() *struct{} { return new(struct{}) })
	registered[info.Name] = funcs
}
