// Package agents says what sends and receives in a run, as plain data. Below it:
//
//	transport  a protocol of your own, in Go, such as a QUIC stack
//	cc         the congestion-control algorithms, and how to add one
//	tcp        the user stack, which does no I/O
//	user       that stack on a live host
//	kernel     Linux's own TCP and UDP on a live host
//	program    outside programs on a live host
//	bpfcc      algorithms lent to the kernel as BPF objects
package agents

import (
	"time"

	"testbed/agents/cc"
	"testbed/agents/internal/host"
	"testbed/measure"
	"testbed/measure/metric"
)

// Entry is the traffic between one sender host and one sink host: bulk TCP,
// unless UDP, Web, Exec, Ping or Transport is set.
type Entry struct {
	Name  string
	Flows []Flow        // for Web, Exec and Ping, one that stands for the whole entry
	Size  measure.Bytes // payload after which each flow ends; zero is endless

	TCP  *TCP // set for bulk and for Web
	UDP  *UDP
	Web  *Web
	Exec *Exec
	App  *App // may be set for bulk
	// Ping is the time from one ICMP echo request to the next.
	Ping time.Duration
	// PingDrifts gives each a phase of its own, for a ping that has rivals or meets evenly spaced slots.
	PingDrifts bool
	// Transport is a name that was registered with package transport.
	Transport string
	// Placeholders holds the values of further ones for Exec, by name.
	Placeholders map[string]string `json:",omitempty"`
}

// Bulk reports whether the entry is long-lived TCP flows of our own.
func (e *Entry) Bulk() bool { return e.TCP != nil && e.Web == nil }

// Flow is when one flow sends.
type Flow struct {
	Start, Stop measure.Time  // Stop is at most the run's end
	Offset      time.Duration // a small seeded wait after Start, against phase effects
}

// Stack is which TCP runs a flow.
type Stack string

// The stacks.
const (
	AutoStack   Stack = "auto"
	KernelStack Stack = "kernel"
	UserStack   Stack = "user"
)

// Recovery is how a sender repairs loss.
type Recovery string

// The recoveries.
const (
	Tahoe   Recovery = "tahoe"   // fast retransmit, then slow start (Jacobson, 1988)
	Reno    Recovery = "reno"    // RFC 5681
	NewReno Recovery = "newreno" // RFC 6582
	SACK    Recovery = "sack"    // RFC 6675
	RACK    Recovery = "rack"    // RFC 8985, with PRR and undo
)

// Selective reports whether the recovery needs SACK.
func (r Recovery) Selective() bool { return r == SACK || r == RACK }

// Profile is how TCP behaves apart from loss recovery: the variant of the algorithm,
// window validation, the handshake, pacing, and under sim the receiver.
type Profile string

// The profiles. The empty one is LinuxProfile with RACK, and else ClassicProfile.
const (
	LinuxProfile   Profile = "linux"   // as today's Linux
	ClassicProfile Profile = "classic" // as the RFCs and papers
)

// LikeLinux reports whether the options have LinuxProfile, by name or by default.
func (o *Options) LikeLinux() bool {
	return o.Profile == LinuxProfile || o.Profile == "" && o.Recovery == RACK
}

// BPFPrefix begins an algorithm's name that is the path of a struct_ops object.
const BPFPrefix = "bpf:"

// TCP is how an entry's connections behave.
type TCP struct {
	// Algorithm is a registered name, a name that only the kernel knows,
	// BPFPrefix and an absolute path, or the path of the File.
	Algorithm string
	Params    map[string]string
	Stack     Stack
	Options
	// File is the algorithm's source, if it is in C or Python; see package ccfile.
	File *host.File `json:",omitempty"`
	// New, if set, makes each flow's algorithm in place of the registry. An engine
	// sets it from the File, for one run.
	New func() cc.Algorithm `json:"-"`
}

// Options are the settings of TCP apart from congestion control. Segments
// carry timestamps, so a full one holds the MTU less 52 bytes.
type Options struct {
	Recovery      Recovery
	DelayedAck    bool
	ByteCounting  bool
	ECN           bool
	Pacing        bool // pace even an algorithm that sets no rate
	InitialWindow int  // segments
	MaxWindow     int  // the receiver's window in segments; zero is as large as the path needs
	RateHalving   bool // in recovery, send for every second ACK
	Profile       Profile
	// InitialThreshold is the first slow-start threshold, in segments; zero is none.
	InitialThreshold int `json:",omitempty"`
}

// DefaultOptions are those of a flow that sets none.
func DefaultOptions() Options {
	return Options{Recovery: RACK, DelayedAck: true, ByteCounting: true, InitialWindow: 10}
}

// UDP is a paced stream of datagrams.
type UDP struct {
	Rate       measure.Rate  // of each flow while on, in IP bytes
	PacketSize measure.Bytes // IP bytes
	// OnFor and OffFor alternate, beginning with on. Zero is always on.
	OnFor, OffFor Variate // seconds
	Spacing       Spacing
	// Drifts moves the phase of EvenSpacing now and then, for a flow that has rivals.
	Drifts bool
}

// Spacing is how the gaps between datagrams vary about their mean.
type Spacing string

// The spacings.
const (
	EvenSpacing    Spacing = "constant"
	UniformSpacing Spacing = "uniform" // a half to one and a half of the mean
	PoissonSpacing Spacing = "poisson" // exponential gaps
)

// Web is clients that each fetch pages of objects, a TCP connection per object.
// Objects flow from the sender host to the sink host.
type Web struct {
	Clients int
	// SessionGap is the time from one client's start to the next one's.
	SessionGap Variate // seconds
	Pages      int     // per client; zero is endless
	// PageGap is the think time from a page's last object arriving to the next page.
	PageGap Variate // seconds
	Objects Variate // per page
	// ObjectGap is the time from one object's start to the next one's.
	ObjectGap  Variate // seconds
	ObjectSize Variate // bytes
}

// Exec is a pair of outside programs, each a shell command with placeholders.
type Exec struct {
	Sender, Sink string
	// Qlog is a pattern for the qlog files that they write, or empty.
	Qlog string
	// Check, if set, is a command that runs after them, and fails if they did not do their job.
	Check string `json:",omitempty"`
}

// Law names a probability distribution.
type Law string

// The laws. The empty one is Constant.
const (
	Constant    Law = "constant"
	Exponential Law = "exponential"
	Pareto      Law = "pareto"  // least value mean (shape-1)/shape
	ParetoII    Law = "pareto2" // Lomax: from zero
)

// Variate is a random quantity, in the unit that its field states.
type Variate struct {
	Law   Law
	Mean  float64
	Shape float64 // of Pareto and ParetoII; over 1
}

// Kind returns the kind of the entry's traffic.
func (e *Entry) Kind() metric.Kind {
	switch {
	case e.UDP != nil:
		return metric.UDP
	case e.Web != nil:
		return metric.Web
	case e.Exec != nil:
		return metric.Exec
	case e.Transport != "":
		return metric.Transport
	case e.Ping > 0:
		return metric.Ping
	}
	return metric.TCP
}
