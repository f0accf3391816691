package bridge

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"testbed/cmd/testbed/internal/bridge/rules"
	"testbed/cmd/testbed/internal/control"
	"testbed/emulate/frame"
	"testbed/emulate/wire"
	"testbed/internal/fault"
	"testbed/measure"
	"testbed/topology"
)

// mostJoined is how many overdue segments a bridge may pass on as one.
const mostJoined = 8

// Run forwards frames until the context ends or an interface is removed. It
// tells the log what it understood, when it is ready, and how well it kept time.
func Run(ctx context.Context, o Options, log io.Writer) (err error) {
	network, session, err := o.prepare()
	if err != nil {
		return err
	}
	found, err := findInterfaces(o.Interfaces)
	if err != nil {
		return err
	}
	// Neither a closed terminal nor a closed log may keep the interfaces from being put back.
	signal.Ignore(syscall.SIGPIPE)
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	if !signal.Ignored(syscall.SIGHUP) { // as under nohup
		ctx, stop = signal.NotifyContext(ctx, syscall.SIGHUP)
		defer stop()
	}
	var socket *os.File
	if o.Control != "" {
		if socket, err = control.Listen(o.Control); errors.Is(err, control.ErrTaken) {
			return fault.Inputf("%w; stop it, or give --control another path", err)
		} else if err != nil {
			return err
		}
		defer control.NewClaim(o.Control).Remove()
	}
	setup := Setup{MTU: measure.Bytes(max(found[0].MTU, found[1].MTU)), Network: network, Session: session,
		Steer: func(from rules.Side, _ frame.Flow, _ *topology.Routes) (wire.Hop, uint32, bool) {
			return wire.Hop{Side: int(from.Other()), Interface: found[from.Other()].Index, Join: mostJoined}, 0, true
		}}
	var attached [2]*attachment
	for side, attrs := range found {
		if attached[side], err = attach(attrs); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, attached[side].close()) }()
		setup.Ports[side] = attached[side].port
	}
	for side, a := range attached {
		if !a.awaitCarrier() {
			fmt.Fprintf(log, "warning: %s has no carrier yet; check its cable, or bring up its peer\n", o.Interfaces[side])
		}
		if mtu := found[side].MTU; measure.Bytes(mtu) < setup.MTU {
			fmt.Fprintf(log, "warning: %s has the smaller MTU, %d; larger frames for it will be stray drops\n", o.Interfaces[side], mtu)
		}
	}
	o.remark(&session, log)
	return forward(ctx, setup, socket, log, func() error { return cmp.Or(attached[0].present(), attached[1].present()) })
}

func forward(ctx context.Context, setup Setup, socket *os.File, log io.Writer, present func() error) error {
	wire.Hasten()
	relay, err := Start(setup)
	if err != nil {
		return err
	}
	if socket != nil {
		err = control.Serve(ctx, socket, func(r *control.Request, conn *control.Conn) {
			r.CloseFiles()
			conn.Answer(relay.Answer(r))
		})
	}
	if err != nil {
		return errors.Join(err, relay.Stop())
	}
	status, _ := relay.Status(0) // only a lab's can fail
	status.PrintSetup(log)
	fmt.Fprintln(log, "forwarding; stop with Ctrl-C")
	relay.attend(ctx, log, present)
	err = cmp.Or(present(), relay.Stop())
	status, _ = relay.Status(0)
	status.PrintTotals(log)
	fmt.Fprint(log, status.Warnings())
	return err
}

// attend tells of the first trouble soon after it happens. It returns when the
// context or the relay ends, or an interface is no longer present.
func (r *Relay) attend(ctx context.Context, log io.Writer, present func() error) {
	ticker := time.NewTicker(2 * time.Second)
	defer ticker.Stop()
	for warned := false; present() == nil; {
		select {
		case <-ctx.Done():
			return
		case <-r.Done():
			return
		case <-ticker.C:
		}
		if !warned {
			status, _ := r.Status(0)
			if warned = status.Health.Invalid; warned {
				fmt.Fprint(log, status.Warnings())
			}
		}
	}
}
