package vm

import (
	"encoding/json"
	"fmt"
	"os"
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"testbed/agents"
	"testbed/experiments/internal/engine"
	"testbed/internal/fault"
	"testbed/results"
)

// A request is all that a guest is told: one when it boots, and one when it wakes.
// It travels as JSON, since gob's bytes vary, and with them the time to read it.
type request struct {
	Scenarios []*engine.Scenario // all of them at boot, and then the one to run
	Pcap      bool

	Shaper  string
	Modules []module
	Cures   map[string]string // for the lack of each of Linux's own algorithms
}

type module struct {
	Name string
	Own  bool // the user's
}

// A report is one of a guest's. Ready, Record, Failure and Hung are its last, and
// an empty one says that it is alive.
type report struct {
	Tick    *engine.Tick
	Packets []byte // more of the pcap file
	Ready   *readiness
	Record  *results.Record
	Failure *fault.Plain
	Hung    bool
}

type readiness struct {
	Stacks []agents.Stack // of each TCP entry of each scenario
	Notes  []string
}

// A mailbox is memory that host and guest share: counters, a ring of the guest's
// reports, and the request. Unlike a port, it has no interrupts and no flow
// control through which the host's timing could reach the guest.
type mailbox struct {
	memory []byte
	freed  uint64 // the reader's count, as the writer last saw it
}

const (
	mailboxSize = 256 << 20
	ringAt      = 4096
	ringSize    = 64 << 20
	orderAt     = ringAt + ringSize
)

// The counters, of bytes.
const (
	written = iota
	read
	ordered
)

func mapMailbox(file *os.File, at int64) (*mailbox, error) {
	memory, err := unix.Mmap(int(file.Fd()), at, mailboxSize, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	return &mailbox{memory: memory}, os.NewSyscallError("mmap", err)
}

func (b *mailbox) counter(which int) *atomic.Uint64 {
	return (*atomic.Uint64)(unsafe.Pointer(&b.memory[8*which]))
}

func (b *mailbox) post(o request) error {
	text, err := json.Marshal(o)
	if err == nil && copy(b.memory[orderAt:], text) < len(text) {
		err = fault.Unablef("the experiment comes to %d MB, which is too much for --kernel; use shorter traces, or fewer points", len(text)>>20)
	}
	b.counter(ordered).Store(uint64(len(text)))
	return err
}

func (b *mailbox) collect() (o request, err error) {
	b.freed = 0 // a guest that wakes has a new mailbox
	if err := json.Unmarshal(b.memory[orderAt:][:b.counter(ordered).Load()], &o); err != nil {
		return o, fmt.Errorf("reading the order: %w", err)
	}
	return o, nil
}

// span is the part of the ring from one count towards another, short of a wrap.
func (b *mailbox) span(from, to uint64) []byte {
	rest := b.memory[ringAt+from%ringSize : orderAt]
	return rest[:min(uint64(len(rest)), to-from)]
}

// Write looks at the reader's count only when the ring seems full.
func (b *mailbox) Write(data []byte) (int, error) {
	for rest := data; len(rest) > 0; {
		at := b.counter(written).Load()
		n := copy(b.span(at, b.freed+ringSize), rest)
		b.counter(written).Add(uint64(n))
		if rest = rest[n:]; n == 0 {
			time.Sleep(time.Millisecond)
			b.freed = max(b.freed, b.counter(read).Load()/(ringSize/2)*(ringSize/2)) // in halves, so that how far the host had come does not count
		}
	}
	return len(data), nil
}

// take copies out what has been written, and does not wait.
func (b *mailbox) take(into []byte) int {
	n := copy(into, b.span(b.counter(read).Load(), b.counter(written).Load()))
	b.counter(read).Add(uint64(n))
	return n
}
