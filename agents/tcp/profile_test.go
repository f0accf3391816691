package tcp

import (
	"testing"

	"testbed/agents"
)

func TestProfileIsApartFromRecovery(t *testing.T) {
	for _, recovery := range []agents.Recovery{agents.RACK, agents.SACK, agents.NewReno} {
		for _, profile := range []agents.Profile{"", agents.LinuxProfile, agents.ClassicProfile} {
			t.Run(string(recovery)+"/"+string(profile), func(t *testing.T) {
				linux := profile == agents.LinuxProfile || profile == "" && recovery == agents.RACK
				options := func(c *Config) { c.Entry.TCP.Recovery, c.Entry.TCP.Profile = recovery, profile }

				p := connected(t, options)
				equal(t, "the handshake has an ACK of its own", p.flight[0].Length == 0, linux)
				equal(t, "LikeLinux", p.window.LikeLinux, linux)
				p.round(2)
				p.round()
				p.round()
				equal(t, "the loss is repaired", p.receiver.Received() > 10*mss, true)
				equal(t, "time-outs", p.meter.Timeouts, 0)
				equal(t, "recoveries", p.spy.recovered, 1)

				// An application that sends two segments per round trip never tries its window (RFC 2861).
				p = connected(t, func(c *Config) { options(c); c.Fed = true })
				for range 5 {
					p.Feed(p.now, 2*mss)
					p.flush()
					p.round()
				}
				equal(t, "an unused window does not grow", p.window.Size <= 10, linux)
			})
		}
	}
}
