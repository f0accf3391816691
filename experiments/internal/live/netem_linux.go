package live

import (
	"slices"

	"testbed/agents"
	"testbed/experiments/internal/live/routers"
	"testbed/internal/traffic"
)

func init() {
	shapers["netem"] = shaperKind{
		check: routers.Check,
		build: func(s shaperSetup) (shaper, error) {
			chain, err := routers.Build(s.network, &s.Network, s.Directions())
			if err != nil {
				return nil, err
			}
			chain.Greedy = slices.ContainsFunc(s.Entries, func(e agents.Entry) bool { return traffic.Of(e.Kind()).Responsive && e.App == nil })
			return chain, nil
		},
	}
}
