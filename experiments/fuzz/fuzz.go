// Package fuzz searches, in virtual time, for a network on which an algorithm
// fails or an experiment's expectation is false. Each finding is confirmed on
// fresh seeds, shrunk, and saved as an experiment file that fails until it is fixed.
package fuzz

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"testbed/experiments/internal/algorithm"
	"testbed/experiments/internal/progress"
	"testbed/internal/fault"
	"testbed/internal/prose"
	"testbed/internal/transports"
	"testbed/results"
)

// Request is what to search, and for how long.
type Request struct {
	// Subject is an algorithm, a transport, or an experiment file with ranges under vary.
	Subject string
	Params  map[string]string
	// Against, if set, is an older version that the subject must not be worse than.
	Against string
	// Victim, if set, asks for the network on which the subject steals most from this algorithm.
	Victim string
	// Trials, if set, takes the place of Budget. With a Seed it gives one answer, whatever Jobs is.
	Trials int
	Budget time.Duration // default: a minute
	Seed   uint64
	Jobs   int       // runs at once; default: every core
	Out    string    // the directory for the findings; default: the working directory
	Log    io.Writer // for progress; default: none
}

// Report is what a search did and found.
type Report struct {
	Trials int `json:"trials"`
	// Searched says in words what was tried.
	Searched string `json:"searched"`
	// Checks names what could have failed.
	Checks   []string  `json:"checks"`
	Findings []Finding `json:"findings"`
}

// A Finding is one way to fail.
type Finding struct {
	File    string `json:"file"`
	Summary string `json:"summary"`
	Check   string `json:"check"`
}

// Run makes a search. If the context ends first, it saves and returns what it has found, with the context's error.
func Run(ctx context.Context, r Request) (*Report, error) {
	s := &search{random: rand.New(rand.NewPCG(r.Seed, 0)), pools: map[string][]scored{}}
	if err := r.choose(ctx, s); err != nil {
		return nil, fault.Sort(err)
	}
	r.Out, r.Budget = cmp.Or(r.Out, "."), cmp.Or(r.Budget, time.Minute)
	if err := os.MkdirAll(r.Out, 0o777); err != nil {
		return nil, fault.Inputf("--out: %w", err)
	}
	s.slots = make(chan struct{}, cmp.Or(r.Jobs, runtime.GOMAXPROCS(0)))
	err := r.search(ctx, s)
	if s.refused > 0 && s.refused == int(s.trials.Load()) {
		return nil, fmt.Errorf("no trial could run; the first was refused: %w", s.firstRefusal)
	}
	report := &Report{Trials: int(s.trials.Load()), Searched: r.searched(s), Checks: append([]string{noCrash}, s.checks...), Findings: []Finding{}}
	for _, f := range s.failures {
		if f.like == nil {
			found, failed := s.save(r.Out, f)
			report.Findings, err = append(report.Findings, found), cmp.Or(err, failed)
		}
	}
	return report, cmp.Or(ctx.Err(), fault.Sort(err))
}

// choose checks the request, and gives the search its target.
func (r *Request) choose(ctx context.Context, s *search) (err error) {
	path, isFile := r.file()
	switch {
	case r.Subject == "":
		return fault.Inputf("fuzz takes an algorithm or an experiment file, as in \"testbed fuzz bbr\"")
	case r.Trials < 0 || r.Budget < 0 || r.Jobs < 0:
		return fault.Inputf("--trials, --budget and --jobs cannot be negative")
	case r.Trials > 0 && r.Budget > 0:
		return fault.Inputf("--trials cannot be combined with --budget; give one of them")
	case r.Against != "" && r.Victim != "":
		return fault.Inputf("--against cannot be combined with --victim; make two searches")
	case isFile && (r.Against != "" || r.Victim != "" || len(r.Params) > 0):
		return fault.Inputf("--against, --victim and --param need an algorithm; %s says in its expect lines what fails", r.Subject)
	case isFile:
		s.target, s.rules, err = newFileTarget(ctx, path)
	default:
		s.target, s.rules, err = newAlgorithmTarget(ctx, r)
	}
	return err
}

// file returns the subject's path if it is an experiment file, or a run directory.
func (r *Request) file() (path string, ok bool) {
	if algorithm.Named(r.Subject).Origin != algorithm.Kernel || transports.KeyFor(r.Subject) != "cc" {
		return "", false
	}
	info, err := os.Stat(r.Subject)
	if err == nil && info.IsDir() {
		return filepath.Join(r.Subject, results.ExperimentFile), true
	}
	return r.Subject, err == nil || slices.Contains([]string{".yaml", ".yml", ".json"}, strings.ToLower(filepath.Ext(r.Subject)))
}

// search runs the search within its budget, and shows its progress.
func (r *Request) search(ctx context.Context, s *search) error {
	start, trials, budget := time.Now(), r.Trials, ctx
	share := func() float64 { return float64(s.trials.Load()) / float64(trials) }
	if trials == 0 {
		var stop, stopAll context.CancelFunc
		budget, stop = context.WithTimeout(ctx, r.Budget)
		defer stop()
		ctx, stopAll = context.WithTimeout(ctx, r.Budget+max(r.Budget/4, 5*time.Second)) // to finish shrinking
		defer stopAll()
		trials, share = math.MaxInt, func() float64 { return time.Since(start).Seconds() / r.Budget.Seconds() }
	}
	meter := progress.NewOpen(cmp.Or(r.Log, io.Discard), func() string {
		status := prose.Count(int(s.trials.Load()), "trial") + ", " + prose.Count(int(s.found.Load()), "finding")
		if s.checking.Load() {
			status += ", checking a failure"
		}
		return status
	})
	defer meter.Close()
	task := meter.Begin(1)
	s.advance = func() { task.Reach(share()) }
	err := s.run(ctx, budget, trials)
	if errors.Is(err, context.DeadlineExceeded) {
		return nil
	}
	return err
}

func (r *Request) searched(s *search) string {
	var names []string
	for _, f := range s.space {
		name := f.name
		if written := f.ranges[0].Written; !f.optional() {
			name += " " + cmp.Or(written.Text, written.JSON())
		}
		names = append(names, name)
	}
	_, isFile := s.target.(*fileTarget)
	goal := "a crash, or for goodput, queueing delay or loss three times as bad as both Reno's and CUBIC's"
	switch {
	case isFile:
		goal = "a crash, or an expect line that is false"
	case r.Against != "":
		goal = "a new crash, or for goodput, queueing delay or loss much worse than that of " + r.Against
	case r.Victim != "":
		goal = "a crash, or for a quarter or more of " + r.Victim + "'s goodput stolen"
	}
	words := fmt.Sprintf("%s of %s, with seed %d, looked for %s. Their settings were drawn from: %s.",
		prose.Count(int(s.trials.Load()), "trial"), r.Subject+prose.Params(r.Params), r.Seed, goal, strings.Join(names, ", "))
	if s.unconfirmed {
		words += " The last trial failed, but the search ended before that was confirmed; search for longer."
	}
	if s.refused > 0 {
		words += fmt.Sprintf(" %d could not run, as their values could not be combined; the first: %v", s.refused, s.firstRefusal)
	}
	return words
}
