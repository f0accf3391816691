package fuzz

import (
	"context"
	"slices"
	"sync"
)

const (
	// savedRepeat is the repeat of a finding's file.
	savedRepeat = 5
	// mostTriggers is how many failures of a check are shrunk, for each that may be reported beyond the first.
	mostTriggers = 3
)

// A failure is a candidate that has been confirmed, with its reading as its file will give it.
type failure struct {
	candidate
	reading
	check    string
	severity float64  // its mean score on fresh seeds, before it was shrunk
	caveat   string   // what was left undone
	like     *failure // an earlier one that it is reported with
}

func (s *search) failuresOf(check string) []*failure {
	return slices.DeleteFunc(slices.Clone(s.failures), func(f *failure) bool { return f.check != check })
}

// closed reports whether more failures of a check would tell nothing new.
func (s *search) closed(check string) bool {
	known := s.failuresOf(check)
	return !s.worst && len(known) > mostTriggers*(s.reported-1) ||
		slices.ContainsFunc(known, func(f *failure) bool { return f.crashed || !s.worst && len(f.features()) == 0 })
}

// bar is the score from which a candidate is looked into.
func (s *search) bar(check string) float64 {
	if known := s.failuresOf(check); s.worst && len(known) > 0 {
		return 1.15 * known[0].severity
	}
	return 1
}

// withoutKnownCauses takes from a candidate the features that are known to fail a check.
func (s *search) withoutKnownCauses(c candidate, check string) (rest candidate, known bool) {
	rest = c
	for _, f := range s.failuresOf(check) {
		if cause := s.space.cause(f.candidate); !s.worst && !slices.ContainsFunc(cause, func(i int) bool { return c.at[i] == nil }) {
			for _, i := range cause {
				rest, known = rest.with(i, nil), true
			}
		}
	}
	return rest, known
}

// vote runs a candidate afresh so many times, and stops once more than misses of
// them score under the bar. It returns the seeds that failed, if enough did, and the mean score.
func (s *search) vote(ctx context.Context, c candidate, check string, bar float64, seeds, misses int) (failed []int, mean float64) {
	var sum float64
	made := 0
	for len(failed) < seeds-misses {
		allowed := misses - (made - len(failed))
		if allowed < 0 {
			return nil, sum / float64(made)
		}
		var wave sync.WaitGroup
		runs := make([]scored, min(max(2, allowed+1, made), seeds-misses-len(failed)))
		for i := range runs {
			runs[i].candidate = s.space.afresh(c, s.nudge, s.random)
			wave.Go(func() {
				out, _ := s.try(ctx, runs[i].candidate, 1) // what could not run did not fail
				runs[i].score = out[check].score
			})
		}
		wave.Wait()
		s.advance()
		for _, run := range runs {
			if made, sum = made+1, sum+run.score; run.score >= bar {
				failed = append(failed, run.seed)
			}
		}
	}
	return failed, sum / float64(made)
}

// confirm tries a candidate on fresh seeds, and then as its file would run.
func (s *search) confirm(ctx context.Context, c candidate, check string, bar float64) (f *failure, mean float64) {
	failed, mean := s.vote(ctx, c, check, bar, s.seeds, s.misses)
	if failed == nil {
		return nil, mean
	}
	c.seed = failed[0]
	out, _ := s.try(ctx, c, savedRepeat)
	if r := out[check]; r.score >= 1 {
		return &failure{candidate: c, reading: r, check: check, severity: mean}, mean
	}
	return nil, mean
}

// investigate confirms, shrinks and groups a candidate that failed once. If it
// is not confirmed, it returns the score that the candidate deserves.
func (s *search) investigate(ctx context.Context, c candidate, check string, r reading) float64 {
	if r.hung { // each further try would take as long, and Go cannot stop a goroutine
		s.add(&failure{candidate: c, reading: r, check: check, caveat: "A hang ends the search, and the case is not simplified."})
		s.hung = true
		return 0
	}
	s.checking.Store(true)
	defer s.checking.Store(false)
	f, mean := s.confirm(ctx, c, check, s.bar(check))
	switch {
	case f != nil:
		s.found.Add(1)
		f = s.reduce(ctx, f)
	case r.crashed: // once is enough
		s.found.Add(1)
		f = &failure{candidate: c, reading: r, check: check, caveat: "It happens with only some seeds."}
		s.shrink(c, func(simpler candidate) bool {
			out, _ := s.try(ctx, simpler, 1)
			if out[check].crashed {
				f.candidate, f.reading = simpler, out[check]
			}
			return out[check].crashed
		})
	default:
		s.unconfirmed = ctx.Err() != nil
		return min(mean, s.bar(check))
	}
	if ctx.Err() != nil {
		f.caveat = "The search ended before this case was fully simplified."
	}
	s.add(f)
	return 0
}

// reduce returns the simplest form of a failure that can itself be confirmed.
func (s *search) reduce(ctx context.Context, f *failure) *failure {
	// The bar is over 1, lest shrinking should end at the very edge of failing.
	bar := 1 + min(0.25, (f.severity-1)/2)
	if s.worst {
		bar = max(1, 0.85*f.severity)
	}
	var steps []candidate
	s.shrink(f.candidate, func(simpler candidate) bool {
		if ctx.Err() != nil || s.target.cost(simpler) > max(5, 2*s.target.cost(f.candidate)) {
			return false
		}
		failed, _ := s.vote(ctx, simpler, f.check, bar, 3, 0)
		if failed != nil {
			steps = append(steps, simpler)
		}
		return failed != nil
	})
	for _, c := range slices.Backward(steps) {
		if simpler, _ := s.confirm(ctx, c, f.check, 1); simpler != nil {
			simpler.severity = f.severity
			return simpler
		}
	}
	return f
}

// shrink leaves out features, the optional ones first, and then rounds what is left, for as long as a candidate fails.
func (s *search) shrink(c candidate, fails func(candidate) bool) {
	attempt := func(simpler candidate) bool {
		ok := fails(simpler)
		if ok {
			c = simpler
		}
		return ok
	}
	leaveOut := func() (fewer bool) {
		for _, i := range slices.Backward(c.features()) {
			fewer = !s.space[i].needed && attempt(c.with(i, nil)) || fewer
		}
		return fewer
	}
	round := func() {
		for _, i := range c.features() {
			for setting, r := range s.space[i].ranges {
				_ = slices.ContainsFunc(r.Simpler(c.at[i][setting]), func(position float64) bool { return attempt(c.moved(i, setting, position)) })
			}
		}
	}
	if leaveOut() {
		leaveOut()
	}
	if round(); leaveOut() {
		round()
	}
}

// add files a failure, beside an earlier one if they are alike: if they have the
// same cause, or leave the window at about the same size.
func (s *search) add(f *failure) {
	if s.worst {
		s.failures = slices.DeleteFunc(s.failures, func(old *failure) bool { return old.check == f.check })
	} else {
		delete(s.pools, f.check)
	}
	reported := slices.DeleteFunc(s.failuresOf(f.check), func(old *failure) bool { return old.like != nil })
	plain := func(f *failure) bool {
		return !slices.ContainsFunc(f.features(), func(i int) bool { return s.space[i].optional() })
	}
	for _, old := range slices.Backward(reported) {
		if plain(old) && plain(f) || slices.Equal(s.space.cause(old.candidate), s.space.cause(f.candidate)) || max(old.cwnd, f.cwnd) <= 1.1*min(old.cwnd, f.cwnd)+0.5 {
			f.like = old
		}
	}
	if f.like == nil && len(reported) >= s.reported {
		f.like = reported[0]
	}
	s.failures = append(s.failures, f)
	s.found.Store(int64(len(slices.DeleteFunc(slices.Clone(s.failures), func(f *failure) bool { return f.like != nil }))))
}
