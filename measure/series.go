package measure

// Series is all that was sampled in one run. Every metric is a pure function of
// it, so that the engines cannot differ in how they count.
type Series struct {
	// Times are the instants sampled, from zero to the run's end. Every series
	// has one element for each.
	Times []Time
	// Links has the forward direction of each bottleneck, from left to right, and
	// then, if those were measured, the reverse directions in the same order.
	Links   []LinkRecord
	Entries []EntryRecord
}

// LinkRecord is what one direction of a bottleneck did.
type LinkRecord struct {
	Name    string // empty in a dumbbell
	Reverse bool
	Samples []LinkStats
	// Waits is by instant, and then by entry. It is empty if the shaper cannot tell the entries apart.
	Waits [][]Wait
}

// Prefix begins the names of the link's metrics: "links.left.reverse.", or
// nothing for the forward direction of a dumbbell.
func (l *LinkRecord) Prefix() (prefix string) {
	if l.Name != "" {
		prefix = "links." + l.Name + "."
	}
	if l.Reverse {
		prefix += "reverse."
	}
	return prefix
}

// EntryRecord is what one entry did.
type EntryRecord struct {
	Name      string
	Flows     []FlowRecord
	Transfers []Transfer
	RTTs      []Spread // of a TCP entry's samples, in spans that end wherever a window begins or ends
	Delays    []Spread // one-way, of its data packets, in the same spans
	Echoes    []Echo   // of a ping, in order
	// Unknown names the counts, such as "timeouts", that the engine could not see.
	Unknown []string
}

// FlowRecord is the time series of one flow.
type FlowRecord struct {
	Samples   []Sample
	Variables []Variable // the algorithm's traced fields
	// Finished is when a sized flow's last byte arrived; zero if it never did.
	Finished Time
	// Arrivals, if the engine can tell them, are in order of time. There is one for
	// each instant between samples at which a sized flow of this direction finished.
	Arrivals []Arrival
}

// Arrival is the payload that had reached a flow's sink by an instant.
type Arrival struct {
	At    Time
	Total Bytes
}

// Variable is the series of one of an algorithm's inner variables. A span of
// time is in milliseconds, a rate in Mbit/s, and a bool is 0 or 1.
type Variable struct {
	Name   string
	Values []float64
}
