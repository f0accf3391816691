package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"testbed/measure/metric"
	"testbed/results"
	"testbed/results/table"
)

func columns(names ...string) []table.Column {
	out := make([]table.Column, len(names))
	for i, name := range names {
		out[i].Name = name
	}
	return out
}

func expectations(s *results.Summary) *table.Table {
	t := &table.Table{Name: "expectations", Title: "Expectations", Columns: columns("verdict", "expect", "values")}
	for _, c := range table.Checks(s) {
		detail := cmp.Or(strings.Join(firstFew(c.Failures, 5), "\n"), c.Detail)
		t.Rows = append(t.Rows, table.Texts(c.Verdict(), c.Expect, detail))
	}
	return t
}

func everyMetric(p *results.Point) *table.Table {
	t := &table.Table{Name: "metrics", Columns: columns("metric", "value", "meaning")}
	t.Columns[1].Right = true
	last := ""
	for _, full := range results.SortMetrics(slices.Collect(maps.Keys(p.Metrics))) {
		name, _ := metric.Parse(full)
		meaning := strings.ReplaceAll(name.Meaning, "`", "")
		if name.Meaning == last {
			meaning = ""
		}
		last = name.Meaning
		t.Rows = append(t.Rows, []table.Cell{{Text: full}, table.Metric(p, full), {Text: meaning}})
	}
	if !p.Valid {
		t.Notes = []string{table.InvalidNote}
	}
	return t
}

// provenance lists what produced the runs that were read. Merged shards may differ.
func (r *Report) provenance() *table.Table {
	t := &table.Table{Name: "provenance", Columns: columns("produced by", "")}
	row := func(name string, of func(*results.Provenance) []string) {
		const most = 20
		var values []string
		for i := range r.Runs {
			values = append(values, of(&r.Runs[i].Provenance)...)
		}
		values = slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(values))), func(v string) bool { return v == "" })
		if len(values) > most {
			values = append(values[:most], "…")
		}
		if len(values) > 0 {
			t.Rows = append(t.Rows, table.Texts(name, strings.Join(values, ", ")))
		}
	}
	row("testbed", func(p *results.Provenance) []string { return []string{p.Version} })
	row("system", func(p *results.Provenance) []string { return []string{strings.TrimSpace(p.OS + " " + p.Linux())} })
	row("engine", func(p *results.Provenance) []string { return []string{p.Engine} })
	row("shaper", func(p *results.Provenance) []string { return []string{p.Shaper} })
	row("TCP stacks", func(p *results.Provenance) (stacks []string) {
		for entry, stack := range p.Stacks {
			stacks = append(stacks, fmt.Sprintf("%s: %s", entry, stack))
		}
		return stacks
	})
	return t
}

// health has a row for each run that was read: its seed, and the emulator's check on itself.
func (r *Report) health() *table.Table {
	t := &table.Table{Name: "runs", Columns: columns("run", "seed", "verdict")}
	live := slices.ContainsFunc(r.Runs, func(run results.Run) bool { return run.Health.Lateness != nil || len(run.Health.StrayDrops) > 0 })
	if live {
		for _, name := range []string{"lateness p50 (ms)", "p99 (ms)", "max (ms)", "stray drops"} {
			t.Columns = append(t.Columns, table.Column{Name: name, Right: true})
		}
		t.Notes = []string{"Lateness is how long after their scheduled time packets left the emulator. A stray drop is a drop outside the emulated link."}
	}
	for i := range r.Runs {
		run := &r.Runs[i]
		row := table.Texts(run.ID.String(), strconv.FormatUint(run.Provenance.Seed, 10), "valid")
		if run.Health.Invalid {
			row[2].Text = "INVALID"
		}
		if live {
			row = append(row, selfCheck(&run.Health)...)
		}
		t.Rows = append(t.Rows, row)
	}
	if len(r.Runs) < len(r.ids) {
		t.Notes = append(t.Notes, fmt.Sprintf("These are the first %d of %d runs; each has its run.json.", len(r.Runs), len(r.ids)))
	}
	return t
}

func selfCheck(h *results.Health) []table.Cell {
	stray := int64(0)
	for _, n := range h.StrayDrops {
		stray += n
	}
	cells := table.Texts("-", "-", "-", strconv.FormatInt(stray, 10))
	if l := h.Lateness; l != nil {
		for i, late := range []time.Duration{l.P50, l.P99, l.Max} {
			cells[i].Text = table.Fixed(1e3*late.Seconds(), 3)
		}
	}
	return cells
}
