package live

import (
	"slices"

	"testbed/agents"
	"testbed/emulate/wire"
	"testbed/experiments/internal/engine"
	"testbed/experiments/internal/live/routers"
	"testbed/internal/eventlog"
	"testbed/internal/traffic"
	"testbed/measure"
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

// newShaper builds the shaper of that name, in a worker.
func newShaper(name string, s shaperSetup) (shaper, error) {
	if name == Builtin {
		return newBuiltinShaper(s)
	}
	s.log.Note("the netem shaper does not report single drops or marks; the builtin one does")
	chain, err := routers.Build(s.network, &s.Network, s.Directions())
	if err != nil {
		return nil, err
	}
	chain.Greedy = slices.ContainsFunc(s.Entries, func(e agents.Entry) bool { return traffic.Of(e.Kind()).Responsive && e.App == nil })
	return chain, nil
}
