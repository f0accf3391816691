package table

import (
	"fmt"
	"math"
	"strings"

	"testbed/results"
)

// Answer says in a few sentences what the flows of a single point got, and how far that
// can be trusted. It is empty for a sweep, and where no flow has a goodput.
func Answer(s *results.Summary, runs []results.Run) string {
	if len(s.Points) != 1 {
		return ""
	}
	p := &s.Points[0]
	if !p.Valid {
		return "Do not use the measured numbers: this machine could not run the network as described."
	}
	lead, metrics, caveat := "", p.Metrics, ""
	if l := p.LongRun; unsettled(p) && l != nil {
		lead, metrics = "In the long run, ", l.Metrics
		caveat = " These numbers are simulated: the live run was too short for the flows to reach a steady state."
		if l.Settled != nil && !*l.Settled {
			caveat += " The simulated runs had not fully settled either."
		}
	} else if unsettled(p) {
		lead, caveat = "In this test, ", " The flows did not reach a steady state, so a longer run may give other numbers."
	}
	text := goodputs(metrics, Entries(s, runs))
	if text == "" {
		return ""
	}
	return lead + text + "." + stolen(metrics, runs) + caveat
}

func goodputs(metrics map[string]results.Estimate, entries []string) string {
	const most = 4
	var parts []string
	for _, entry := range entries {
		if e, ok := metrics["flows."+entry+".goodput_mbps"]; ok {
			parts = append(parts, entry+" gets "+measured("", e, true).Text+" Mbit/s")
		}
	}
	if len(parts) == 0 || len(parts) > most {
		return ""
	}
	if last := len(parts) - 1; last > 0 {
		return strings.Join(parts[:last], ", ") + " and " + parts[last]
	}
	return parts[0]
}

func stolen(metrics map[string]results.Estimate, runs []results.Run) string {
	e, ok := metrics["stolen"]
	if !ok || len(runs) == 0 {
		return ""
	}
	amount, way := Fixed(100*math.Abs(e.Mean), 0)+"%", "less"
	if e.N > 1 {
		amount += " ± " + Fixed(100*e.CI95, 0) + "%"
	}
	if e.Mean < 0 {
		way = "more"
	}
	victim := runs[0].Setup.Settings["stolen.victim"]
	return fmt.Sprintf(" The victim, %s, gets %s %s than if the other flows used its algorithm.", victim, amount, way)
}
