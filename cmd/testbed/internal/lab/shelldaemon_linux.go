package lab

import (
	"context"
	"encoding/gob"
	"errors"
	"fmt"
	"io"
	"net"
	"os"

	"testbed/cmd/testbed/internal/bridge"
	"testbed/cmd/testbed/internal/control"
	"testbed/cmd/testbed/internal/lab/gateway"
	"testbed/internal/child"
	"testbed/internal/fault"
	"testbed/topology/netns"
)

const shellRole = "shell"

func init() { child.Register(shellRole, keepShell) }

// shellDir holds a shell's files, in memory. It is an empty mount point that
// every procfs has, in the daemon's own /proc: so nothing of the user's is
// hidden, and not even a daemon that is killed leaves a file.
const (
	shellDir    = "/proc/fs/nfsd"
	shellSocket = shellDir + "/control"
)

type shellDaemon struct {
	daemon
	*shellHosts
	gateway *gateway.Gateway
}

// keepShell has the [lifeline] as its standard input.
func keepShell() int {
	ctx, stop := becomeDaemon()
	defer stop()
	conn, err := net.FileConn(os.Stdin)
	if err != nil {
		return int(fault.BadInput)
	}
	in, out := gob.NewDecoder(conn), gob.NewEncoder(conn)
	var o shellSetup
	if in.Decode(&o) != nil {
		return int(fault.BadInput)
	}
	k := new(shellDaemon)
	ready, files, err := k.start(ctx, &o)
	if err != nil {
		ready = control.Failure(err)
	}
	if control.SendFiles(conn.(*net.UnixConn), files) != nil || out.Encode(ready) != nil || err != nil {
		return int(fault.Unable)
	}
	finished := make(chan bool, 1)
	go func() {
		var drain bool
		if in.Decode(&drain) == nil {
			finished <- drain
			_, _ = io.Copy(io.Discard, conn)
		}
		stop()
	}()
	var drain bool
	select {
	case drain = <-finished:
	case <-ctx.Done():
	case <-k.relay.Done():
	}
	k.programs.endAll()
	if drain {
		k.drain(ctx)
		k.gateway.Close()
	}
	k.hosts.network.Abandon()
	_ = out.Encode(k.report()) // nobody may be left to read it
	return 0
}

func (k *shellDaemon) start(ctx context.Context, o *shellSetup) (ready control.Reply, files []*os.File, err error) {
	network, err := o.network()
	if err != nil {
		return ready, nil, err
	}
	if err = netns.Settle(); err == nil {
		k.shellHosts, err = buildShell(network, o)
	}
	if err != nil {
		return ready, nil, fault.Unablef(`building the shell's network: %w; "testbed doctor" says what this machine lacks`, err)
	}
	k.hosts = &k.pair
	setup, err := k.setup(network)
	if err != nil {
		return ready, nil, err
	}
	socket, err := control.Listen(shellSocket)
	if err != nil {
		return ready, nil, err
	}
	status, err := k.open(ctx, setup, socket, k.handle)
	if err != nil {
		return ready, nil, err
	}
	dir, err := os.Open(shellDir)
	if err = errors.Join(err, writeStartFiles(), showLink(status)); err != nil {
		return ready, nil, err
	}
	sockets, supplier, err := socketPair()
	if err != nil {
		return ready, nil, err
	}
	k.gateway = gateway.Start(gateway.Config{Map: k.beyond, Link: k.tap, Kernel: k.inlet, MTU: setup.MTU,
		Algorithm: k.far.tcp, Inside: k.far.Do, Borrow: gateway.Borrow(sockets)})
	return control.Reply{Out: greeting(status), Warning: k.pair.notes + pointsNote(network)}, []*os.File{supplier, dir}, nil
}

func greeting(s *bridge.Status) string {
	return fmt.Sprintf(`link: %s
$%s (%s) is this machine's loopback, across the link. A gateway there ends TCP connections,
so downloads cross by its %s, not by the server's algorithm. Leave with exit.
`, s.Link, HostVariable, s.Hosts[0].Address, s.Hosts[0].TCP)
}

func (k *shellDaemon) handle(r *control.Request, conn *control.Conn) {
	defer r.CloseFiles()
	switch {
	case r.Command == control.Exec && r.Program.Host == shellHost:
		k.programs.run(k.shell, r, conn)
	case r.Command == control.Exec || r.Command == control.Down:
		conn.Answer(control.Failure(fault.Inputf(`this is "testbed shell", not a lab; leave it with exit, or unset %s to reach your lab`, control.Variable)))
	default:
		reply := k.relay.Answer(r)
		if status, err := k.relay.Status(0); err == nil {
			_ = showLink(status) // the command has been carried out
		}
		conn.Answer(reply)
	}
}
