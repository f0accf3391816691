// Package rules is the box in the middle, as DummyNet and NIST Net have it:
// rules sort packets into pipes, each a link of its own. Like the link model it
// does no I/O and reads no clock. Packages ipfw, nistnet and tc read the
// tools' commands.
package rules

import (
	"maps"
	"net/netip"
	"slices"

	"testbed/emulate"
	"testbed/emulate/frame"
	"testbed/emulate/queue"
	"testbed/measure"
)

// Limits far above real use, which bound a box's memory and its work per packet.
const (
	MaxItems = 4096  // rules, pipes, queues or entries: of each
	MaxFlows = 16384 // copies that masks have made, in all
)

// Set is every rule and pipe, as plain data. A packet meets the Rules, then
// those of PF, then the first of the Entries that selects it, and last the Devices.
type Set struct {
	Rules  []Rule // in order of number
	Pipes  map[int]Pipe
	Queues map[int]Queue
	Scheds map[int]Sched // each serves the pipe of its number
	// Chained has a packet go on to the next rule after a pipe: one_pass=0.
	Chained bool
	Tables  map[string][]netip.Prefix // a list is replaced, never changed
	// Aliases are other names by which Rules know the box's interfaces, by Side.
	Aliases [2]string

	// PF has macOS's rules, of which the last that selects a packet takes it, or
	// the first that is Quick. After the pipe it meets those that follow.
	PF []Rule

	Entries    []Entry // the most specific first
	EntriesOff bool

	Nodes   []Node   // what tc has made, parents first
	Devices []Device // and what that comes to

	// DefaultID is that of the rule that allows what no other has taken.
	DefaultID ID
	// LastID is the highest ID given to a rule or an entry. Counters go by ID.
	LastID ID
}

// ID tells a rule or an entry from every other that the Set has held.
type ID int

// NewID returns an ID not used before.
func (s *Set) NewID() ID {
	s.LastID++
	return s.LastID
}

// Clone returns a Set whose items can be added, replaced and removed without
// changing s.
func (s Set) Clone() Set {
	pipes, queues, scheds := map[int]Pipe{}, map[int]Queue{}, map[int]Sched{}
	maps.Copy(scheds, s.Scheds)
	s.Scheds, s.PF, s.Nodes = scheds, slices.Clone(s.PF), slices.Clone(s.Nodes)
	tables := map[string][]netip.Prefix{}
	maps.Copy(tables, s.Tables)
	s.Tables = tables
	maps.Copy(pipes, s.Pipes)
	maps.Copy(queues, s.Queues)
	s.Rules, s.Entries, s.Pipes, s.Queues = slices.Clone(s.Rules), slices.Clone(s.Entries), pipes, queues
	return s
}

// Idle reports whether there is nothing for a packet to meet.
func (s *Set) Idle() bool { return len(s.Rules)+len(s.PF)+len(s.Entries)+len(s.Devices) == 0 }

// Action is what a rule does with the packets that it selects.
type Action string

// The actions. All but Count and SkipTo end the search.
const (
	Allow   Action = "allow"
	Deny    Action = "deny"
	Count   Action = "count"
	SkipTo  Action = "skipto"
	ToPipe  Action = "pipe"
	ToQueue Action = "queue"
)

// Rule is a rule of ipfw, or of pf.
type Rule struct {
	ID          ID
	Number      int
	Probability measure.Fraction // that a selected packet matches
	Action      Action
	Target      int // the pipe, the queue, or the rule to skip to
	Quick       bool
	Anchor      string // of pf
	Match       Match
	Line        int // of the file that it came from, if any
}

// Waiting is what pipes and queues both have: how packets are let in and held.
type Waiting struct {
	Loss       emulate.Chance          // before the buffer, so a lost packet uses no bandwidth
	Bursts     *emulate.GilbertElliott // in place of Loss
	Buffer     queue.Limit
	Discipline queue.Spec
	Mask       Mask // each flow gets a copy of the pipe or the queue
	PerFlow    bool // each flow gets a buffer, and an equal share
}

// Pipe is a link of DummyNet. Its Link's own Buffer and Queue are not used.
type Pipe struct {
	Link    emulate.Config
	Profile *Profile
	Waiting
}

// Validate says why a box could not run p, if it could not.
func (p *Pipe) Validate() error {
	link := p.Link
	link.Buffer, link.Queue, link.Loss.Chance = p.Buffer, p.Discipline, p.Loss
	return link.Validate()
}

// Queue shares a pipe with others, in proportion to their weights.
type Queue struct {
	Pipe, Weight int
	Waiting
	Line int // of the file that it came from, if any
}

// Sched is how a pipe serves its queues.
type Sched struct {
	Type string
	// Shared has their packets wait together, as Waiting says, in place of in
	// the queues. Its Mask holds either way, in place of the pipe's.
	Shared bool
	Waiting
}

// Entry is a rule of NIST Net, with a link of its own.
type Entry struct {
	ID    ID
	Name  string // its source and destination, as they are listed
	Match Match
	Pipe  Pipe
}

// Counter counts packets and their IP bytes.
type Counter struct {
	Packets int64
	Bytes   measure.Bytes
}

// FlowStats describes one copy of a pipe or a queue, or an entry's link.
type FlowStats struct {
	Flow       frame.Flow // masked; zero without a mask
	Offered    Counter
	Queued     int
	Dropped    int64 // by the buffer or its discipline
	Marked     int64
	Lost       int64 // at random
	Duplicated int64
}

func (c *Counter) add(size int) {
	c.Packets++
	c.Bytes += measure.Bytes(size)
}

// Stats is what a Box has counted.
type Stats struct {
	Matched               map[ID]Counter // by rule, the default one too
	Pipes, Queues, Scheds map[int][]FlowStats
	Stages                map[StageKey]StageStats
	Entries               map[ID]FlowStats
}
