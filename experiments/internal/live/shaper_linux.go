package live

import (
	"testbed/emulate/wire"
	"testbed/experiments/internal/engine"
	"testbed/internal/eventlog"
	"testbed/measure"
	"testbed/topology"
	"testbed/topology/netns"
)

// A shaper carries packets between the two sides of a network, as its chain
// says. It lives in a worker, and ends with it.
type shaper interface {
	// Start is called a few milliseconds before the clock reads zero.
	Start(clock wire.Clock) error
	// Stats returns the counts at t of each of the series' links. It is called for
	// each of the scenario's Times in turn, just after that instant.
	Stats(t measure.Time) ([]engine.Reading, error)
	// Health is called once, after the last Stats. The drops that
	// [netns.Network.Drops] counts are added to it.
	Health() (*wire.Health, error)
}

// shaperSetup is what a shaper is made from.
type shaperSetup struct {
	*engine.Scenario
	network  *netns.Network
	captured bool // a tap records the senders' frames
	// watcher is for a shaper that handles each frame itself. Any other is tapped.
	watcher *watcher
	log     *eventlog.Writer // takes the drops and marks
}

// A shaperKind makes shapers. Both functions run in a worker, which may make
// namespaces; an error keeps its exit status on the way to the user.
type shaperKind struct {
	// check, if set, refuses what the shaper cannot express or the kernel lacks.
	// It is given every network of the experiment, before any runs.
	check func(networks []*topology.Chain) (notes []string, err error)
	build func(shaperSetup) (shaper, error)
}

// shapers holds the kinds by name; each one's file adds it from init.
var shapers = map[string]shaperKind{}
