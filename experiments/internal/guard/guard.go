// Package guard surrounds a run that has a user's code in it. It starts and ends
// the algorithms that come from files. It also stands between a link and a user's
// queue discipline, so that a panic, a hang or a mislaid packet ends the run with
// an error that names the discipline. Built-in ones go unguarded, and pay nothing.
package guard

import (
	"context"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"testbed/agents"
	"testbed/emulate"
	"testbed/emulate/queue"
	"testbed/experiments/internal/algorithm"
	"testbed/experiments/internal/engine"
	"testbed/internal/watchdog"
)

// patience is less than an algorithm's, which sim would blame for the wait.
const patience = agents.Patience / 2

// Run gives work a copy of the scenario with its files started and its disciplines
// guarded. It returns what work returns, once the files have ended.
func Run[T any](ctx context.Context, s *engine.Scenario, files *algorithm.Instances, work func(context.Context, *engine.Scenario) (*T, error)) (result *T, err error) {
	s = s.Clone()
	defer files.Close()
	if err = files.Start(engine.TCPEntries(s), s.Seed); err == nil {
		result, err = runGuarded(ctx, s, work)
	}
	if err != nil && ctx.Err() != nil {
		err = ctx.Err() // the signal may have reached a child process first
	}
	return result, files.Log.Explain(err)
}

func runGuarded[T any](ctx context.Context, s *engine.Scenario, work func(context.Context, *engine.Scenario) (*T, error)) (*T, error) {
	inner, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	var guards []*discipline
	for i := range s.Network.Links {
		link := &s.Network.Links[i]
		guards = slices.Concat(guards, cover(&link.Forward, fail), cover(&link.Reverse, fail))
	}
	if len(guards) == 0 {
		return work(ctx, s)
	}
	var result *T
	err := watchdog.Run(ctx, patience, func() (err error) {
		result, err = work(inner, s)
		return err
	}, func() (calls uint64, suspect string) {
		for _, g := range guards {
			if n := g.calls.Load(); n%2 == 1 {
				return n, fmt.Sprintf("queue %q", g.name)
			}
		}
		return 0, ""
	})
	if inner.Err() != nil && ctx.Err() == nil {
		err = context.Cause(inner)
	}
	if err != nil {
		return nil, err
	}
	return result, nil
}

// cover guards the users' disciplines in a link and its schedule. A discipline
// keeps its state over a change that leaves it alone, and so keeps its guard.
func cover(c *emulate.Config, fail func(error)) (guards []*discipline) {
	c.Schedule = slices.Clone(c.Schedule)
	specs := []*queue.Spec{&c.Queue}
	for i := range c.Schedule {
		specs = append(specs, &c.Schedule[i].Config.Queue)
	}
	for i, spec := range specs {
		if i > 0 && spec.Type == specs[i-1].Type && maps.Equal(spec.Params, specs[i-1].Params) {
			spec.Own = specs[i-1].Own
		} else if made, err := spec.New(); err == nil && !builtIn(made) { // the link reports an error
			g := newDiscipline(spec.Type, made, fail)
			spec.Own, guards = g, append(guards, g)
		}
	}
	return guards
}

func builtIn(d queue.Discipline) bool {
	t := reflect.TypeOf(d)
	return t.Kind() == reflect.Pointer && t.Elem().PkgPath() == reflect.TypeFor[queue.Spec]().PkgPath()
}
