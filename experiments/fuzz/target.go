package fuzz

import (
	"cmp"
	"context"
	"regexp"
	"strings"

	"testbed/experiments/internal/spec"
	"testbed/experiments/internal/trial"
	"testbed/internal/config/document"
	"testbed/internal/fault"
	"testbed/results"
)

// A target is what is searched: an algorithm, or a file.
type target interface {
	// try runs a candidate, with so many repetitions if that is the search's to choose.
	try(ctx context.Context, c candidate, repeat int) (outcome, error)
	// cost is 1 for an ordinary candidate, and more for one that should be drawn less often.
	cost(c candidate) float64
	// describe gives a failure as a sentence, and as an experiment that fails.
	describe(c candidate, check string, r reading) (string, *document.Node, error)
	// source is the experiment that has read the target's files.
	source() *spec.Experiment
}

// rules are how a target is searched.
type rules struct {
	space  space
	checks []string // apart from crashes
	// A failure is confirmed on so many fresh seeds, of which so many may pass,
	// while each number of the network moves by up to the share nudge.
	seeds, misses int
	nudge         float64
	reported      int  // the most findings of one check
	worst         bool // a finding gives way to a worse one
}

// An outcome is a reading for each check. Each place that crashes is a check of its own.
type outcome map[string]reading

// A reading is how a candidate did in one check.
type reading struct {
	score float64 // it fails from 1 up, and is near to failing below that

	value, reference float64
	window           string  // the prefix of their metric
	cwnd             float64 // at the end
	detail           string
	crashed, hung    bool
}

// A refusal is a candidate whose settings do not go together.
type refusal struct{ error }

// noCrash is the check that all crashes are reported under.
const noCrash = "crash"

var (
	hang = regexp.MustCompile(`has not returned for|one operation has run for|from answering|made outside Send and Receive`)
	// amount matches a number, unless it is that of a line.
	amount = regexp.MustCompile(`([^:\d])\d[\d.]*`)
)

// runPoints runs each point of a tree, and shows its metrics to see. It stops at a crash, and returns that.
func runPoints(ctx context.Context, base *spec.Experiment, root *document.Node, see func(*spec.Point, map[string]results.Estimate)) (outcome, error) {
	exp, err := base.Derive(root)
	if err == nil {
		err = trial.Prepare(ctx, exp)
	}
	if err != nil {
		return nil, cmp.Or(ctx.Err(), error(refusal{err}))
	}
	for _, p := range exp.Points {
		metrics, err := trial.Run(ctx, p)
		if fault.StatusOf(err) == fault.BadInput && ctx.Err() == nil {
			cause, _, _ := strings.Cut(err.Error(), "\n")
			return outcome{noCrash + amount.ReplaceAllString(cause, "$1"): {score: 2, detail: cause, crashed: true, hung: hang.MatchString(cause)}}, nil
		} else if err != nil {
			return nil, cmp.Or(ctx.Err(), err)
		}
		see(p, metrics)
	}
	return nil, nil
}
