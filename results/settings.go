package results

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
)

// ChangedSetting is one that differs. A side that does not have it gives "".
type ChangedSetting struct {
	Path   string `json:"path"`
	Old    string `json:"old"`
	New    string `json:"new"`
	Points int    `json:"points"` // at how many it differs so
}

// settingsOf gives what a run was asked to do, and what did it.
func settingsOf(run *Run) map[string]string {
	from := &run.Provenance
	settings := map[string]string{"testbed version": from.Version, "system": from.OS, "kernel": from.Linux(), "shaper": from.Shaper}
	for entry, stack := range from.Stacks {
		settings["stack used by "+entry] = string(stack)
	}
	for entry, digest := range from.Code {
		settings["code of "+entry] = fmt.Sprintf("%.12s", digest)
	}
	maps.Copy(settings, run.Setup.Settings)
	return settings
}

func (c *Comparison) settings() []ChangedSetting {
	counts := map[ChangedSetting]int{}
	for i := range c.Points {
		p := &c.Points[i]
		before, after := map[string]string{"engine": c.Old.Engine}, map[string]string{"engine": c.New.Engine}
		if old, now := c.Old.settings[p.Old.Index], c.New.settings[p.New.Index]; old != nil && now != nil {
			maps.Copy(before, old)
			maps.Copy(after, now)
		} else if p.Old.Label() != p.New.Label() {
			before["point"], after["point"] = p.Old.Label(), p.New.Label()
		}
		either := maps.Clone(before)
		maps.Copy(either, after)
		for path := range either {
			if before[path] != after[path] {
				counts[ChangedSetting{Path: path, Old: before[path], New: after[path]}]++
			}
		}
	}
	settings := []ChangedSetting{}
	for s, n := range counts {
		s.Points = n
		settings = append(settings, s)
	}
	slices.SortFunc(settings, func(a, b ChangedSetting) int {
		return cmp.Or(cmp.Compare(a.Path, b.Path), cmp.Compare(a.Old, b.Old), cmp.Compare(a.New, b.New))
	})
	return settings
}
