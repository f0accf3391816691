package routers

import (
	"errors"
	"fmt"
	"hash/maphash"
	"slices"

	"testbed/emulate/qdisc"
	"testbed/topology"
	"testbed/topology/netns"
)

const loopback = 1 // its index in every namespace

// Check refuses what qdiscs cannot express, and then what this kernel lacks,
// which it learns by setting every one up in a scratch namespace. The notes say
// where the kernel's behaviour differs from what was described.
func Check(networks []*topology.Chain) (notes []string, err error) {
	var distinct []timeline
	seen, seed := map[uint64]bool{}, maphash.MakeSeed()
	for _, d := range networks {
		p, err := newPlan(d)
		if err != nil {
			return nil, err
		}
		notes = append(notes, p.notes...)
		for _, line := range p.timelines() {
			if key := maphash.String(seed, fmt.Sprint(line)); !seen[key] {
				seen[key], distinct = true, append(distinct, line)
			}
		}
	}
	slices.Sort(notes)
	return slices.Compact(notes), tryQdiscs(distinct)
}

func tryQdiscs(lines []timeline) error {
	scratch, err := netns.New()
	if err != nil {
		return err
	}
	defer scratch.Close()
	conn, err := qdisc.Dial(scratch.Fd())
	if err != nil {
		return err
	}
	defer conn.Close()
	for _, line := range lines {
		if err := conn.Add(loopback, line[0].tree); err != nil {
			return err
		}
		for _, next := range line[1:] {
			if err == nil {
				err = conn.Change(loopback, next.tree)
			}
		}
		if err := errors.Join(err, conn.Remove(loopback)); err != nil {
			return err
		}
	}
	return nil
}
