// Package traffic is the table of what each kind of traffic is like. Code that
// treats several kinds alike asks the table, so a new kind has only the traits that its row gives it.
package traffic

import "slices"

// Traits describe one kind of traffic.
type Traits struct {
	Name    string   // its metric.Kind and, but for tcp, the key that selects it in a flow entry
	Keys    []string // those of OptionalKeys that it takes
	Columns []string // metrics that the terminal's table shows only for the sake of this kind
	Headers int      // the least bytes of IP and transport headers in a data packet
	Loss    Loss
	Cost    float64 // of simulating a packet, in packets of TCP; zero is one

	Parallel   bool // an entry may have several flows
	Payload    bool // it carries data from sender to sink, and so has a goodput
	Responsive bool // it takes what congestion allows
	Rival      bool // each flow is long-lived, and has a fair share
	Program    bool // it is the user's code, whose need for CPU is not known
	RTT        bool // its sender measures round trips
	Repairs    bool // its sender counts retransmissions, time-outs and loss events
	Window     bool // each flow has one congestion window
	Completes  bool // a flow that ends has a completion time
	Objects    bool // it is many short transfers, each counted once it is in order
}

// Loss is how a kind's loss rate is measured. The zero Loss is not measured.
type Loss int

// The measures of loss.
const (
	Retransmitted Loss = iota + 1 // segments sent again
	Undelivered                   // payload sent that did not arrive
	Unanswered                    // requests with no reply
	Dropped                       // packets that the links dropped
)

// OptionalKeys are the keys of a flow entry that only some kinds take, apart from the kinds' names.
var OptionalKeys = []string{"app", "cc", "params", "tcp", "size", "stagger", "rtt_max"}

// Kinds is the table. A flow entry is of the first kind that it names, or else of the last.
var Kinds = []Traits{
	{Name: "ping", Columns: []string{"loss_rate", "rtt_p99_ms"}, Headers: 28, Loss: Unanswered, RTT: true},
	{Name: "udp", Keys: []string{"size", "stagger", "rtt_max"}, Columns: []string{"loss_rate", "delay_ms"}, Headers: 28, Loss: Undelivered,
		Parallel: true, Payload: true},
	{Name: "exec", Headers: 28, Payload: true, Responsive: true, Rival: true, Program: true, Completes: true},
	{Name: "transport", Keys: []string{"size", "stagger", "rtt_max"}, Columns: []string{"loss_rate"}, Headers: 28, Loss: Dropped, Cost: 50,
		Parallel: true, Payload: true, Responsive: true, Rival: true, Program: true, RTT: true, Window: true, Completes: true},
	{Name: "web", Keys: []string{"cc", "params", "tcp", "rtt_max"}, Headers: 52, Loss: Retransmitted,
		Payload: true, Responsive: true, RTT: true, Repairs: true, Objects: true},
	{Name: "tcp", Keys: OptionalKeys, Headers: 52, Loss: Retransmitted,
		Parallel: true, Payload: true, Responsive: true, Rival: true, RTT: true, Repairs: true, Window: true, Completes: true},
}

// Selectors lists the keys that select a kind other than tcp.
func Selectors() (keys []string) {
	for _, t := range Kinds[:len(Kinds)-1] {
		keys = append(keys, t.Name)
	}
	return keys
}

// Of returns the traits of a kind. One that is not in the table has none.
func Of[Kind ~string](kind Kind) Traits {
	if i := slices.IndexFunc(Kinds, func(t Traits) bool { return t.Name == string(kind) }); i >= 0 {
		return Kinds[i]
	}
	return Traits{}
}
