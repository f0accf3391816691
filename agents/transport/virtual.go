package transport

import (
	"cmp"
	crand "crypto/rand"
	"encoding/binary"
	"math/rand/v2"
	"net"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"testbed/internal/transports"
	"testbed/measure"
)

// inVirtualTime runs f on a virtual clock, and takes out of the process as much
// chance as Go allows. Go promises synctest only inside a test;
// TestWhatWeAssumeOfSynctest holds what we rely on.
func inVirtualTime(seed uint64, f func()) {
	var key [32]byte
	binary.LittleEndian.PutUint64(key[:], seed)
	crand.Reader = &lockedReader{source: rand.NewChaCha8(key)}
	runtime.GOMAXPROCS(1) // in case the program has set it
	// A collection reorders the goroutines that are ready, so collect runs it when none
	// is. The limit is for a transport that allocates without ever waiting.
	debug.SetGCPercent(-1)
	debug.SetMemoryLimit(1 << 30)
	testing.Init()
	synctest.Test(new(testing.T), func(*testing.T) { f() })
}

type lockedReader struct {
	mu     sync.Mutex
	source *rand.ChaCha8
}

func (r *lockedReader) Read(p []byte) (int, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.source.Read(p)
}

// A network is the virtual sockets. The simulator, in the parent, decides what
// becomes of each datagram; the contents wait here.
type network struct {
	zero     time.Time
	contents bool
	sockets  []*socket
	wrote    chan struct{}
	heap     []metrics.Sample
	advances int

	mu         sync.Mutex // of the sockets too
	written    []transports.Datagram
	spare      [][]byte
	overflowed []int64
}

func newNetwork(s *transports.Setup) *network {
	n := &network{zero: time.Now(), contents: s.Contents, wrote: make(chan struct{}, 1), overflowed: make([]int64, len(s.Entries)),
		heap: []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}, {Name: "/gc/heap/live:bytes"}}}
	for i, e := range s.Entries {
		for _, f := range e.Flows {
			sender, sink := n.newSocket(i, net.UDPAddrFromAddrPort(f.Sender)), n.newSocket(i, net.UDPAddrFromAddrPort(f.Sink))
			sender.peer, sink.peer = sink, sender
		}
	}
	return n
}

func (n *network) now() measure.Time { return measure.Time(time.Since(n.zero)) }

// runTo returns when all that is due by an instant has been done.
func (n *network) runTo(t measure.Time) {
	time.Sleep(t.Sub(n.now()))
	synctest.Wait()
}

// advance hands over the datagrams one at a time, so that the order in which Go
// runs goroutines matters as little as it can.
func (n *network) advance(r *transports.Request, reply *transports.Reply) {
	runtime.Gosched() // begins a new time slice, while no other goroutine is ready
	for _, fate := range r.Fates {
		if fate.Kind == transports.Arrived {
			n.runTo(fate.At)
		}
		n.sockets[fate.Socket].settle(fate)
	}
	if n.runTo(r.At - 1); len(n.wrote) == 0 && r.Until > r.At {
		timer := time.NewTimer((r.Until - 1).Sub(n.now()))
		select {
		case <-timer.C:
		case <-n.wrote:
		}
		timer.Stop()
		synctest.Wait()
	}
	if len(n.wrote) > 0 {
		<-n.wrote
	}
	n.collect()

	n.mu.Lock()
	defer n.mu.Unlock()
	slices.SortStableFunc(n.written, func(a, b transports.Datagram) int {
		return cmp.Or(cmp.Compare(a.At, b.At), cmp.Compare(a.Socket, b.Socket))
	})
	reply.Reached, reply.Written, n.written = n.now()+1, n.written, n.written[:0]
	for i := 0; n.contents && i < len(reply.Written); i++ {
		d := reply.Written[i]
		reply.Contents = append(reply.Contents, n.sockets[d.Socket].datagram(d.Number).contents)
	}
}

// collect collects garbage when the heap has doubled.
func (n *network) collect() {
	const every, least = 8, 16 << 20
	if n.advances++; n.advances%every != 0 {
		return
	}
	if metrics.Read(n.heap); n.heap[0].Value.Uint64() > 2*n.heap[1].Value.Uint64()+least {
		runtime.GC()
	}
}
