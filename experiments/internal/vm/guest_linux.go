package vm

import (
	"cmp"
	"context"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"

	"testbed/agents/kernel"
	"testbed/experiments/internal/engine"
	"testbed/experiments/internal/live"
	"testbed/internal/child"
	"testbed/internal/fault"
)

const guestRole = "guest"

func init() { child.Register(guestRole, serve) }

// A guest is this program as the first process of a virtual machine.
type guest struct {
	box    *mailbox
	engine engine.Engine

	mu       sync.Mutex
	reports  *gob.Encoder
	advanced atomic.Bool // there has been progress since the last heartbeat
}

// serve returns only if it cannot reach the host. The kernel then panics, and
// the host shows the console.
func serve() int {
	g := &guest{}
	err := g.settle()
	if err == nil {
		err = cmp.Or(g.handle(g.prepare), awaitFreezing(), g.handle(g.run))
	}
	if err == nil {
		time.Sleep(1000 * time.Hour) // until the host has read the report
	}
	fmt.Fprintln(os.Stderr, initFailed, err)
	time.Sleep(time.Second) // for the console to drain
	return int(fault.Unable)
}

func (g *guest) settle() error {
	if os.Getpid() != 1 {
		return errors.New("this role is for a virtual machine that testbed starts itself")
	}
	for _, m := range [][3]string{{"proc", "/proc", "PROC_FS"}, {"sysfs", "/sys", "SYSFS"}, {"devtmpfs", "/dev", "DEVTMPFS"}} {
		if err := unix.Mount(m[0], m[1], m[0], 0, ""); err != nil {
			return fmt.Errorf("mounting %s: %w; set CONFIG_%s=y", m[1], err, m[2])
		}
	}
	const files = 1 << 20
	_ = unix.Setrlimit(unix.RLIMIT_NOFILE, &unix.Rlimit{Cur: files, Max: files})
	// The machine is sized for the run, so TCP may have all of it.
	_ = os.WriteFile("/proc/sys/net/ipv4/tcp_mem", []byte("4194304 4194304 4194304"), 0)
	file, err := os.OpenFile("/dev/mem", os.O_RDWR, 0)
	if err != nil {
		return fmt.Errorf("%w; set CONFIG_DEVMEM=y", err)
	}
	defer file.Close()
	g.box, err = mapMailbox(file, mailboxAddress)
	return err
}

// awaitFreezing has QEMU stop the machine, by letting its IB700 watchdog expire.
// The clock can skip only once more before that, so the second sleep ends in a copy.
func awaitFreezing() error {
	const port, atOnce = 0x443, 0xf
	ports, err := os.OpenFile("/dev/port", os.O_WRONLY, 0)
	if err != nil {
		return fmt.Errorf("%w; set CONFIG_DEVPORT=y", err)
	}
	defer ports.Close()
	_, err = ports.WriteAt([]byte{atOnce}, port)
	time.Sleep(time.Second)
	time.Sleep(time.Second)
	return err
}

func (g *guest) send(r report) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if err := g.reports.Encode(r); err != nil {
		panic(err) // a mailbox cannot fail, so the type is one that gob refuses
	}
}

// handle carries out the request in the mailbox, and shows that the guest is alive
// meanwhile. A task that waits for ever leaves it alive, so that is noticed here.
func (g *guest) handle(task func(request) (report, error)) error {
	const heartbeat = 100 * time.Millisecond
	o, err := g.box.collect()
	if err != nil {
		return err
	}
	g.reports = gob.NewEncoder(g.box)
	done := make(chan report)
	go func() {
		r, err := task(o)
		if err != nil {
			r = report{Failure: fault.Flatten(err)}
		}
		done <- r
	}()
	for limit, since := patience(o.Scenarios), time.Now(); time.Since(since) < limit; {
		select {
		case r := <-done:
			g.send(r)
			return nil
		case <-time.After(heartbeat):
			if g.send(report{}); g.advanced.Swap(false) {
				since = time.Now()
			}
		}
	}
	_ = os.WriteFile("/proc/sysrq-trigger", []byte("w"), 0) // the traces of blocked tasks
	g.send(report{Hung: true})
	return nil
}

// patience is how long, by the guest's clock, there may be no sample.
func patience(scenarios []*engine.Scenario) (limit time.Duration) {
	const least, forEachEntry = 20 * time.Second, 200 * time.Millisecond
	for _, s := range scenarios {
		var gap time.Duration
		for i := 1; i < len(s.Times); i++ {
			gap = max(gap, s.Times[i].Sub(s.Times[i-1]))
		}
		limit = max(limit, gap+time.Duration(len(s.Entries))*forEachEntry)
	}
	return least + limit + time.Duration(len(scenarios))*forEachEntry
}

const refusedModule = "the kernel refused the module"

func (g *guest) prepare(o request) (report, error) {
	for _, m := range o.Modules {
		if err := m.load(); err != nil {
			return report{}, err
		}
	}
	// The user has come to test this kernel, so testbed's own algorithm of the
	// same name must not stand in.
	for _, entry := range engine.TCPEntries(o.Scenarios...) {
		names := kernelNames(entry.TCP)
		for _, name := range names {
			if cure := o.Cures[name]; cure != "" && !slices.ContainsFunc(names, kernel.Accepts) {
				return report{}, fault.Unablef("flows.%s: this kernel has no algorithm %q; %s", entry.Name, name, cure)
			}
		}
	}
	g.engine = live.New(live.Options{Shaper: o.Shaper})
	notes, err := g.engine.Prepare(context.Background(), o.Scenarios)
	ready := &readiness{Notes: notes}
	for _, entry := range engine.TCPEntries(o.Scenarios...) {
		ready.Stacks = append(ready.Stacks, entry.TCP.Stack)
	}
	return report{Ready: ready}, err
}

func (m module) load() error {
	data, err := os.ReadFile(modulePath(m.Name))
	if err == nil {
		err = unix.InitModule(data, "")
	}
	switch taken := errors.Is(err, unix.EEXIST); {
	case err == nil || taken && !m.Own: // one of the user's has brought that algorithm
		return nil
	case taken:
		return fault.Inputf("%s %s, since it already has a module or an algorithm of that name; rename yours, or build the kernel's as a module", refusedModule, m.Name)
	}
	return fault.Inputf("%s %s (%w); build it against this kernel's headers", refusedModule, m.Name, err)
}

func (g *guest) run(o request) (r report, err error) {
	s := o.Scenarios[0]
	if err := reseed(s.Seed); err != nil {
		return r, fmt.Errorf("seeding the guest's randomness: %w", err)
	}
	opts := engine.Options{Progress: func(t engine.Tick) {
		g.advanced.Store(true)
		g.send(report{Tick: &t})
	}}
	if o.Pcap {
		opts.Pcap = "/.testbed/pcap"
		finish, err := g.forward(opts.Pcap)
		if err != nil {
			return r, err
		}
		defer finish()
	}
	r.Record, err = g.engine.Run(context.Background(), s, opts)
	return r, err
}

// reseed makes the kernel's random numbers, and so netem's, follow from the seed.
// All else that goes into them is the same in every copy of the guest.
func reseed(seed uint64) error {
	random, err := os.OpenFile("/dev/urandom", os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	defer random.Close()
	_, err = random.Write(binary.LittleEndian.AppendUint64(nil, seed))
	const bits = 512 // a kernel that thinks it has no entropy will not reseed
	return cmp.Or(err, unix.IoctlSetPointerInt(int(random.Fd()), unix.RNDADDTOENTCNT, bits), unix.IoctlSetInt(int(random.Fd()), unix.RNDRESEEDCRNG, 0))
}

// forward makes a pipe at path, and sends the host what is written to it.
func (g *guest) forward(path string) (finish func(), err error) {
	if err := unix.Mkfifo(path, 0o600); err != nil {
		return nil, err
	}
	pipe, err := os.OpenFile(path, os.O_RDONLY|unix.O_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}
	held, err := os.OpenFile(path, os.O_WRONLY, 0) // or it would end before the worker has opened it
	if err != nil {
		return nil, err
	}
	_, _ = unix.FcntlInt(held.Fd(), unix.F_SETPIPE_SZ, 16<<20)
	var copying sync.WaitGroup
	copying.Go(func() {
		for piece := make([]byte, 1<<16); ; {
			n, err := pipe.Read(piece)
			if err != nil {
				return
			}
			g.send(report{Packets: piece[:n]})
		}
	})
	return func() {
		_ = held.Close()
		copying.Wait()
	}, nil
}
