package vm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"

	"testbed/experiments/internal/engine"
	"testbed/experiments/internal/vm/linux"
	"testbed/internal/fault"
	"testbed/results"
)

func checkHost() error {
	if runtime.GOARCH != "amd64" {
		return fault.Unablef("--kernel needs an x86-64 host, since testbed is the guest's init, and this is %s", runtime.GOARCH)
	}
	return nil
}

// Open reads the kernel and the modules. It boots nothing, and needs no QEMU.
func Open(ctx context.Context, o Options) (e *Engine, err error) {
	if err := checkHost(); err != nil {
		return nil, err
	}
	e = &Engine{Options: o}
	if e.kernel, err = linux.Open(ctx, o.Kernel, o.Note); err != nil {
		return nil, err
	}
	e.own, err = e.kernel.OutOfTree(o.Modules)
	return e, err
}

// Prepare boots the guest, has the engine in it accept the scenarios, and freezes it.
func (e *Engine) Prepare(ctx context.Context, scenarios []*engine.Scenario) ([]string, error) {
	if _, err := FindQEMU(); err != nil {
		return nil, err
	}
	luggage, first, err := e.pack(scenarios)
	if err != nil {
		return nil, err
	}
	if e.snapshot, err = newSnapshot(e.kernel.Bootable(), luggage, memoryFor(scenarios)); err != nil {
		return nil, err
	}
	e.Note(fmt.Sprintf("Booting Linux %s in QEMU.", e.kernel.Release))
	m, err := e.snapshot.boot(ctx, first)
	if err != nil {
		return nil, err
	}
	defer m.close()
	last, err := e.follow(ctx, m, nil, io.Discard)
	if err != nil {
		return nil, err
	}
	for i, entry := range engine.TCPEntries(scenarios...) {
		entry.TCP.Stack = last.Ready.Stacks[i]
	}
	return last.Ready.Notes, e.snapshot.freeze(ctx, m)
}

// Run wakes a copy of the guest for one scenario.
func (e *Engine) Run(ctx context.Context, s *engine.Scenario, opts engine.Options) (_ *results.Record, err error) {
	capture := io.Discard
	if opts.Pcap != "" {
		file, failed := os.Create(opts.Pcap)
		if failed != nil {
			return nil, failed
		}
		defer func() { err = cmp.Or(err, file.Close()) }()
		capture = file
	}
	m, err := e.snapshot.wake(ctx, request{Scenarios: []*engine.Scenario{s}, Pcap: opts.Pcap != ""})
	if err != nil {
		return nil, err
	}
	defer m.close()
	last, err := e.follow(ctx, m, opts.Progress, capture)
	if err != nil {
		return nil, err
	}
	e.Identify(&last.Record.Provenance)
	return last.Record, nil
}

// Close releases the snapshot, once no run is under way.
func (e *Engine) Close() error {
	if e.snapshot != nil {
		e.snapshot.close()
	}
	return nil
}

// follow returns a guest's last report. A kernel that complained has failed,
// whatever that report says.
func (e *Engine) follow(ctx context.Context, m *machine, progress func(engine.Tick), capture io.Writer) (*report, error) {
	for {
		r, err := m.next(ctx)
		switch {
		case ctx.Err() != nil:
			return nil, ctx.Err()
		case err != nil:
			return nil, e.crashed(m, err)
		case r.Hung:
			return nil, e.crashed(m, errHung)
		case r.Tick != nil && progress != nil:
			progress(*r.Tick)
		case r.Packets != nil:
			if _, err := capture.Write(r.Packets); err != nil {
				return nil, err
			}
		case r.Ready == nil && r.Record == nil && r.Failure == nil:
		case complaint.Match(m.log()):
			return nil, e.crashed(m, errors.New("reported a bug"))
		case r.Failure != nil:
			return nil, fault.Mark(r.Failure.Status, errors.New(e.advise(r.Failure, m.log())))
		default:
			return r, nil
		}
	}
}

// crashed saves the guest's log, and shows its key lines.
func (e *Engine) crashed(m *machine, cause error) error {
	own := m.log()
	if len(own) == 0 && m.grievance() != "" {
		return m.failed(cause)
	}
	where, err := e.SaveLog(append(e.snapshot.log[:len(e.snapshot.log):len(e.snapshot.log)], own...))
	if where = "The guest's whole log is in " + where; err != nil {
		where = fmt.Sprint("The guest's log could not be saved: ", err)
	}
	what, lines := diagnose(own, cause)
	if len(own) == 0 && e.snapshot.state == nil {
		lines = "  It printed nothing; see that it has CONFIG_SERIAL_8250_CONSOLE=y and CONFIG_PRINTK=y.\n"
	}
	return fault.Unablef("Linux %s %s:\n%s%s", e.kernel.Release, what, lines, where)
}
