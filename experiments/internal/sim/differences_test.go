package sim

import (
	"strings"
	"testing"
	"time"

	"testbed/measure"
)

func TestKnownDifferencesFromLinuxAreNamed(t *testing.T) {
	for want, change := range map[string]func(*trial){
		"":           func(s *trial) { s.bulk("reno", 2) },
		"heavy loss": func(s *trial) { s.bulk("bbr", 1); s.Network.Links[0].Reverse.Loss.Probability = 0.5 },
		"HyStart":    func(s *trial) { s.bulk("cubic", 1, 600*ms); s.Network.Links[0].Forward.Rate = 8 * measure.Mbit },
	} {
		s := dumbbell(2*measure.Mbit, 40*ms, 10, 10*time.Second, 1)
		change(s)
		if got := strings.Join(s.run(t).Health.Warnings, "; "); !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("warnings: %q; want %q", got, want)
		}
	}
}
