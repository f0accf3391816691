package vm

import (
	"cmp"
	"context"
	"encoding/gob"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"testbed/internal/fault"
)

// How long a guest may say nothing, in the time that QEMU is given. A tenth of a
// second of a busy guest, which is one heartbeat, takes one or two.
const (
	bootSilence = 90 * time.Second
	runSilence  = 15 * time.Second
)

// A machine is one QEMU process.
type machine struct {
	process         *os.Process
	ended           chan struct{}
	console, stderr *os.File
	box             *mailbox
	monitor         monitor
	reports         *gob.Decoder
	silence         time.Duration
	undo            []func()
}

// start runs QEMU with an order in its mailbox, and lets it go once restore has returned.
func (f *snapshot) start(ctx context.Context, o request, more []string, restore func(*machine) error) (_ *machine, err error) {
	m := &machine{ended: make(chan struct{}), silence: bootSilence}
	if f.state != nil {
		m.silence = runSilence
	}
	defer func() {
		if err != nil {
			m.close()
			err = cmp.Or(ctx.Err(), err)
		}
	}()
	var shared, theirs *os.File
	var errs [4]error
	shared, errs[0] = memoryFile("mailbox", mailboxSize)
	m.console, errs[1] = memoryFile("console", 0)
	m.stderr, errs[2] = memoryFile("stderr", 0)
	m.monitor.socket, theirs, errs[3] = socketPair()
	for _, file := range []*os.File{shared, m.console, m.stderr, m.monitor.socket, theirs} {
		m.undo = append(m.undo, func() { _ = file.Close() })
	}
	if err := cmp.Or(errs[:]...); err != nil {
		return nil, err
	}
	if m.box, err = mapMailbox(shared, 0); err != nil {
		return nil, err
	}
	m.undo = append(m.undo, func() { _ = unix.Munmap(m.box.memory) })
	m.monitor.replies, m.reports = json.NewDecoder(m.monitor.socket), gob.NewDecoder(m)
	qemu, err := FindQEMU()
	if err = cmp.Or(err, m.box.post(o)); err != nil {
		return nil, err
	}
	cmd := exec.CommandContext(ctx, qemu, append(f.arguments(), more...)...)
	cmd.Stderr, cmd.ExtraFiles = m.stderr, []*os.File{f.kernel, f.initramfs, f.ram, shared, m.console, theirs}
	if err := cmp.Or(m.launch(cmd), theirs.Close()); err != nil {
		return nil, err
	}
	if err = m.monitor.do("qmp_capabilities", ""); err == nil {
		err = restore(m)
	}
	if err == nil {
		err = m.monitor.do("cont", "")
	}
	if err != nil {
		return nil, m.failed(err)
	}
	return m, nil
}

// launch ties QEMU's life to a thread of this process, so that it ends even if
// this process is killed.
func (m *machine) launch(cmd *exec.Cmd) error {
	cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	started := make(chan error)
	go func() {
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		defer close(m.ended)
		err := cmd.Start()
		m.process = cmd.Process
		if started <- err; err == nil {
			if err := cmd.Wait(); err != nil {
				fmt.Fprintln(m.stderr, err)
			}
		}
	}()
	return <-started
}

func (m *machine) close() {
	if m.process != nil {
		_ = m.process.Kill()
		<-m.ended
	}
	for _, undo := range m.undo {
		undo()
	}
}

func contents(file *os.File) []byte {
	data, _ := io.ReadAll(io.NewSectionReader(file, 0, 1<<62))
	return data
}

// log is the guest's console so far.
func (m *machine) log() []byte {
	return []byte(strings.ReplaceAll(string(contents(m.console)), "\r", ""))
}

// grievance is what QEMU had to say, if it has ended badly.
func (m *machine) grievance() string {
	m.wait(100 * time.Millisecond)
	return strings.TrimSpace(string(contents(m.stderr)))
}

func (m *machine) failed(cause error) error {
	return fault.Unablef("QEMU failed: %s", cmp.Or(m.grievance(), cause.Error()))
}

// wait reports whether QEMU ends within the limit.
func (m *machine) wait(limit time.Duration) bool {
	select {
	case <-m.ended:
		return true
	case <-time.After(limit):
		return false
	}
}

// next returns the guest's next report.
func (m *machine) next(ctx context.Context) (*report, error) {
	var r report
	err := m.reports.Decode(&r)
	if errors.Is(err, errStopped) && m.grievance() != "" {
		select { // Ctrl-C reaches QEMU too, and may do so first
		case <-ctx.Done():
		case <-time.After(200 * time.Millisecond):
		}
	}
	return &r, err
}

// Read waits for the guest to write. It interrupts one that has been silent for
// too long, which makes its kernel say where it was.
func (m *machine) Read(into []byte) (int, error) {
	const poll, pollsToALook = 20 * time.Millisecond, 50
	var silent, before time.Duration
	for i, ended := 1, false; ; i++ {
		if n := m.box.take(into); n > 0 {
			return n, nil
		} else if ended {
			return 0, errStopped
		}
		if ended = m.wait(poll); i%pollsToALook != 0 {
			continue
		}
		// Time in which QEMU was stopped, or kept from a CPU, is not the guest's fault.
		used, asleep := m.usage()
		if i > pollsToALook {
			silent += max(0, used-before)
		}
		if asleep && used == before {
			silent += poll * pollsToALook
		}
		if before = used; silent > m.silence {
			if m.monitor.do("inject-nmi", "") == nil {
				m.wait(10 * time.Second)
			}
			return 0, errHung
		}
	}
}

// usage gives QEMU's CPU time, and whether all its threads sleep (proc_pid_stat(5)).
func (m *machine) usage() (used time.Duration, asleep bool) {
	const state, user, system, tick = 0, 11, 12, 10 * time.Millisecond
	threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/stat", m.process.Pid))
	asleep = true
	for _, path := range threads {
		text, _ := os.ReadFile(path)
		if fields := strings.Fields(string(text[strings.LastIndexByte(string(text), ')')+1:])); len(fields) > system {
			inUser, _ := strconv.Atoi(fields[user])
			inSystem, _ := strconv.Atoi(fields[system])
			used, asleep = used+time.Duration(inUser+inSystem)*tick, asleep && fields[state] == "S"
		}
	}
	return used, asleep
}
