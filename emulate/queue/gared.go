package queue

import (
	"testbed/measure"
)

func init() {
	Register(Info{
		Name:    "gared",
		Summary: "gentle Adaptive RED: moves max_p only while the average queue heads away from its target",
		Source:  "Zhang, Hasegawa and Murata, Performance Analysis and Improvement of HighSpeed TCP with TailDrop/RED Routers, section 4.3",
		Note:    "the paper tests every interval, but ran in ns-2, which tests at every packet until max_p changes; only that reproduces its results, so it is the default",
	}, func() Discipline { return new(GARED) })
}

// GARED is gentle Adaptive RED (Zhang, Hasegawa and Murata, section 4.3). Its
// max_p has no lower bound, but stops falling once the average is under min.
type GARED struct {
	Adaptive
	Test string `param:"test" default:"packet" oneof:"packet,interval" doc:"look at the trend at each arrival, once interval has passed since max_p changed; or only once in each interval"`

	oldAverage float64
}

// Enqueue implements Discipline.
func (g *GARED) Enqueue(now measure.Time, p Packet) {
	g.observe(now)
	if g.Test == "packet" {
		if now.Sub(g.adapted) >= g.Interval && g.adapt() {
			g.adapted = now
		}
		g.oldAverage = g.average
	} else if g.due(now) {
		g.adapt()
		g.oldAverage = g.average
	}
	g.admit(&p)
}

// adapt reports whether it changed max_p.
func (g *GARED) adapt() bool {
	before := g.MaxP
	switch low, high := g.target(); {
	case g.average > high && g.average > g.oldAverage:
		g.raise()
	case g.tuning.Min < g.average && g.average < low && g.average < g.oldAverage:
		g.lower(negligible)
	}
	return g.MaxP != before
}
