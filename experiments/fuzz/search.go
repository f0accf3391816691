package fuzz

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
)

const (
	// lead is how many trials are drawn ahead of the results. It does not depend on
	// the number of cores, and so nor does what is drawn.
	lead = 64
	// blind is how many trials come before any is drawn near another.
	blind = 128
	// A pool holds so many of a check's worst candidates, if they score over worthKeeping.
	poolSize, worthKeeping = 12, 0.3
	// mostCostly bounds a candidate's cost.
	mostCostly = 40
)

// A search is driven by one goroutine, which takes the trials' results in their order.
type search struct {
	rules
	target target
	random *rand.Rand
	slots  chan struct{} // one for each run at once

	pools    map[string][]scored // by check
	failures []*failure

	trials, found atomic.Int64
	refused       int
	firstRefusal  error
	hung          bool
	checking      atomic.Bool // a failure is being confirmed or shrunk
	unconfirmed   bool        // the search ended while one was being confirmed
	advance       func()
}

type scored struct {
	candidate
	score float64
}

type job struct {
	candidate
	outcome outcome
	err     error
	done    chan struct{}
}

// try runs a candidate when a slot is free.
func (s *search) try(ctx context.Context, c candidate, repeat int) (outcome, error) {
	select {
	case s.slots <- struct{}{}:
		defer func() { <-s.slots }()
		return s.target.try(ctx, c, repeat)
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// run makes trials until there have been so many, or the budget ends. A failure
// that is being looked into then has until ctx ends.
func (s *search) run(ctx, budget context.Context, trials int) error {
	var workers sync.WaitGroup
	budget, stop := context.WithCancel(budget)
	queue := make(chan *job, lead)
	defer func() { stop(); close(queue); workers.Wait() }()
	for range min(cap(s.slots), lead) {
		workers.Go(func() {
			for j := range queue {
				j.outcome, j.err = s.try(budget, j.candidate, 1)
				close(j.done)
			}
		})
	}
	var pending []*job
	for drawn := 0; !s.hung; pending = pending[1:] {
		for ; len(pending) < lead && drawn < trials; drawn++ {
			j := &job{candidate: s.next(drawn), done: make(chan struct{})}
			pending = append(pending, j)
			queue <- j
		}
		if len(pending) == 0 {
			break
		}
		j := pending[0]
		if <-j.done; budget.Err() != nil {
			break
		}
		s.trials.Add(1)
		if refused, ok := errors.AsType[refusal](j.err); ok {
			s.refused, s.firstRefusal = s.refused+1, cmp.Or(s.firstRefusal, refused.error)
		} else if j.err != nil {
			return j.err
		}
		for _, check := range slices.Sorted(maps.Keys(j.outcome)) {
			s.consider(ctx, j.candidate, check, j.outcome[check])
		}
		s.advance()
	}
	return nil
}

// next draws at random, or half of the time near one of the worst candidates so far.
func (s *search) next(drawn int) candidate {
	var parent *scored
	if checks := slices.Sorted(maps.Keys(s.pools)); drawn >= blind && len(checks) > 0 && s.random.IntN(2) == 0 {
		pool := s.pools[checks[s.random.IntN(len(checks))]]
		parent = &pool[min(s.random.IntN(len(pool)), s.random.IntN(len(pool)))]
		parent.score *= 0.97 // so that one which leads nowhere makes way
	}
	// Costly candidates are drawn so seldom that they take less of the time than cheap ones.
	for {
		c := s.space.draw(s.random)
		usual := 1.0
		if parent != nil {
			c, usual = s.space.near(parent.candidate, s.random), max(1, s.target.cost(parent.candidate)/2)
		}
		if cost := s.target.cost(c); cost <= mostCostly && s.random.Float64() < math.Pow(usual/cost, 1.5) {
			return c
		}
	}
}

// consider looks into a candidate that fails, and keeps one that nearly does.
func (s *search) consider(ctx context.Context, c candidate, check string, r reading) {
	if r.score <= worthKeeping || s.closed(check) {
		return
	}
	fresh, known := s.withoutKnownCauses(c, check)
	switch fails := r.score >= s.bar(check); {
	case fails && known:
		if out, _ := s.try(ctx, fresh, 1); out[check].score >= 1 { // what could not run did not fail
			s.investigate(ctx, fresh, check, out[check])
		}
	case fails:
		s.keep(c, check, s.investigate(ctx, c, check, r))
	case !known:
		s.keep(c, check, r.score)
	}
}

func (s *search) keep(c candidate, check string, score float64) {
	if score <= worthKeeping || s.closed(check) {
		return
	}
	pool := slices.Concat(s.pools[check], []scored{{c, score}})
	slices.SortStableFunc(pool, func(a, b scored) int { return cmp.Compare(b.score, a.score) })
	s.pools[check] = pool[:min(len(pool), poolSize)]
}
