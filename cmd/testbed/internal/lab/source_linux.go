package lab

import (
	"regexp"

	"testbed/cmd/testbed/internal/bridge"
	"testbed/experiments"
	"testbed/internal/config/document"
	"testbed/internal/fault"
)

// source is the experiment whose network a lab is.
type source struct{ name, text string }

var networkPath = regexp.MustCompile(`(?i)^(bottlenecks?([.\[]|$)|let\.|flows[.\[].+\.(rtt|rtt.max|access|access.buffer)$)`)

func (source) CheckPath(path string) error {
	if !networkPath.MatchString(path) {
		return fault.Inputf("%s: a lab runs no flows, so only its network can be set: bottleneck.KEY, bottlenecks.NAME.KEY, flows.NAME.rtt or flows.NAME.access", path)
	}
	return nil
}

func (s source) Read(settings []document.Setting) (*bridge.Network, error) {
	public := make([]experiments.Setting, len(settings))
	for i, setting := range settings {
		public[i] = experiments.Setting(setting)
	}
	experiment, err := experiments.ParseFile(s.name, []byte(s.text), public...)
	if err != nil {
		return nil, err
	}
	first := experiment.Network()
	return &bridge.Network{Network: first.Topology, Entries: first.Entries, Seed: first.Seed, Points: first.Points}, nil
}
