package transports

import (
	"net/netip"
	"reflect"
	"slices"
	"time"

	"testbed/measure"
)

// How the child is started, and how it reports.
const (
	Role     = "transport"
	TestFlag = "testbed.transport" // takes the place of the role in a test binary
	// On a real network the child has each flow's sender and sink socket, from FirstSocketFD on.
	FirstSocketFD = 3
	// Label is the profiler label that marks a goroutine with the index of its entry.
	Label = "entry"
	// Failed begins the child's last words on its standard error. They go on with an
	// entry's index or -1, a space, and the text. The Go runtime's own begin with "panic: ".
	Failed = "transport failed: "
)

// Setup is what the child is to run.
type Setup struct {
	Entries []Entry
	Payload measure.Bytes // the most in a datagram
	// Virtual asks for a virtual clock and network, and for the rest of these.
	Virtual  bool
	Seed     uint64 // of crypto/rand
	Contents bool   // send the datagrams' contents, for a capture
}

// Entry is a flow entry that runs a transport.
type Entry struct {
	Name, Transport string
	Size            measure.Bytes // delivered, after which a flow ends; zero is endless
	Flows           []Flow
}

// Flow is a sender and a receiver.
type Flow struct {
	Start, Stop  measure.Time // Stop is Never for one that runs to the end
	Sender, Sink netip.AddrPort
}

// An Op is what a Request asks for.
type Op uint8

// The ops.
const (
	Begin   Op = iota // start the flows, on a clock that reads zero at Zero
	Advance           // run the virtual clock
	Sample            // give each flow's Sample for At
	End               // stop the flows, and give the Records
)

// Request is a message to the child.
type Request struct {
	Setup *Setup // the first has only this
	Op    Op
	Zero  *time.Time // nil for a virtual clock
	// Advance acts on Fates, and runs every instant before At. While no
	// datagram has been written, it goes on to those before Until.
	At, Until measure.Time
	Fates     Fates
	Cut       bool // with Sample: a span of RTT samples ends here
}

// Datagram names one that was written to the virtual network.
type Datagram struct {
	// Socket counts each flow's sender and then its sink, through all the entries.
	Socket int
	Number int64 // among those of its socket
	At     measure.Time
	Size   measure.Bytes // of its payload
}

// Fate is what became of a datagram, or of a copy of it.
type Fate struct {
	Socket int
	Number int64
	Kind   FateKind
	At     measure.Time // of an arrival
}

// FateKind is one of the things that a link can do to a datagram.
type FateKind uint8

// The fates.
const (
	Arrived FateKind = iota
	Lost
	Copied
	Damaged // it is about to arrive, with one bit wrong
)

// Reply answers a Request.
type Reply struct {
	Reached  measure.Time // the first instant that is still to be run
	Written  Datagrams    // in order of time
	Contents [][]byte     // of those, if asked for
	Samples  [][]measure.Sample
	// Records are by entry, and lack the samples.
	Records []measure.EntryRecord
	// Overflowed counts, by entry, the datagrams that found a virtual socket full.
	Overflowed []int64
}

// same reports whether two replies agree in all but the datagrams' contents. Nil agrees with none.
func (r *Reply) same(other *Reply) bool {
	return r != nil && other != nil && r.Reached == other.Reached && slices.Equal(r.Written, other.Written) && slices.Equal(r.Overflowed, other.Overflowed) &&
		slices.EqualFunc(r.Samples, other.Samples, slices.Equal) && reflect.DeepEqual(r.Records, other.Records)
}
