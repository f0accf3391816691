package lab

import (
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"

	"testbed/cmd/testbed/internal/bridge"
	"testbed/cmd/testbed/internal/control"
	"testbed/emulate/wire"
	"testbed/internal/child"
	"testbed/internal/fault"
	"testbed/topology/netns"
)

const daemonRole = "lab"

func init() { child.Register(daemonRole, keep) }

type daemon struct {
	hosts    *hosts
	relay    *bridge.Relay
	programs *programs
	down     chan *control.Conn // of the command that asked for it
}

// becomeDaemon returns a context that ends when the process is asked to.
func becomeDaemon() (context.Context, context.CancelFunc) {
	_ = os.WriteFile("/proc/self/comm", []byte(os.Args[0]), 0) // or top would show "exe"
	return signal.NotifyContext(context.Background(), syscall.SIGTERM, syscall.SIGINT, syscall.SIGHUP)
}

// keep reads its order from standard input, and answers on standard output.
// The listening socket is descriptor 3.
func keep() int {
	ctx, stop := becomeDaemon()
	defer stop()
	var o setup
	k := &daemon{down: make(chan *control.Conn)}
	err := gob.NewDecoder(os.Stdin).Decode(&o)
	claim := control.NewClaim(o.Socket)
	var reply control.Reply
	if err == nil {
		reply, err = k.start(ctx, &o)
	}
	if err != nil {
		reply = control.Failure(err)
	}
	if gob.NewEncoder(os.Stdout).Encode(reply) != nil || err != nil {
		return int(fault.Unable)
	}
	var asker *control.Conn
	select {
	case asker = <-k.down:
	case <-ctx.Done():
	case <-k.relay.Done():
	case <-claim.Lost(): // "lab down" could no longer reach it
	}
	claim.Remove()
	k.hosts.network.Abandon()
	k.programs.endAll()
	if asker != nil {
		asker.Answer(control.Reply{})
	}
	return 0
}

func (k *daemon) start(ctx context.Context, o *setup) (control.Reply, error) {
	const socket = 3
	unix.CloseOnExec(socket)
	_ = unix.Listen(socket, unix.SOMAXCONN) // again, so that clients see this process as their peer
	network, err := o.network()
	if err != nil {
		return control.Reply{}, err
	}
	if err = netns.Settle(); err == nil {
		k.hosts, err = buildHosts(network, filepath.Dir(o.Socket))
	}
	if err != nil {
		return control.Reply{}, fault.Unablef(`building the lab: %w; "testbed doctor" says what this machine lacks`, err)
	}
	setup, err := k.hosts.setup(network)
	if err != nil {
		return control.Reply{}, err
	}
	status, err := k.open(ctx, setup, os.NewFile(socket, o.Socket), k.handle)
	if err != nil {
		return control.Reply{}, err
	}
	var out strings.Builder
	status.PrintHosts(&out)
	fmt.Fprintln(&out)
	status.PrintSetup(&out)
	return control.Reply{Out: out.String(), Warning: k.hosts.notes + pointsNote(network)}, nil
}

func pointsNote(n *bridge.Network) string {
	if n.Points <= 1 {
		return ""
	}
	return fmt.Sprintf("note: the experiment has %d points, and this is the first; choose another with --set\n", n.Points)
}

// open starts the link, and takes commands on the socket, which is named by its path.
func (k *daemon) open(ctx context.Context, setup bridge.Setup, socket *os.File, handle func(*control.Request, *control.Conn)) (_ *bridge.Status, err error) {
	k.programs = newPrograms(socket.Name())
	wire.Hasten()
	if k.relay, err = bridge.Start(setup); err != nil {
		return nil, err
	}
	status, err := k.relay.Status(0)
	return status, errors.Join(err, control.Serve(ctx, socket, handle))
}

func (k *daemon) handle(r *control.Request, conn *control.Conn) {
	defer r.CloseFiles()
	switch r.Command {
	case control.Down:
		k.down <- conn
		select {} // the connection stays open until the process has gone
	case control.Exec:
		host, err := k.hosts.find(r.Program.Host)
		if err != nil {
			conn.Answer(control.Failure(err))
			return
		}
		k.programs.run(host, r, conn)
	default:
		conn.Answer(k.relay.Answer(r))
	}
}
