package study

import (
	"fmt"
	"math"
	"slices"

	"testbed/experiments/internal/spec"
	"testbed/internal/prose"
	"testbed/results"
	"testbed/results/table"
)

const mostColumns = 100

// tableSketch is a table whose place and metrics have been looked up.
type tableSketch struct {
	*spec.Table
	grid    Grid
	rows    []*spec.Point
	columns []column
}

// column shows a parameter, or else an expression.
type column struct {
	heading  string
	key      string
	formulas []*Formula // by row
}

func (s *Study) addTable(path string, t *spec.Table) error {
	if err := s.claimName(path, t.Name); err != nil {
		return err
	}
	if len(t.Columns) == 0 || len(t.Columns) > mostColumns {
		return s.exp.Tree.Errorf(path+".columns", `a table needs 1 to %d columns, as in "columns: {Fairness: jain}"`, mostColumns)
	}
	at, rows, err := s.grid.Locate(t.At)
	if err != nil {
		return s.tolerate(s.exp.Tree.Errorf(path+".at", "%w", err))
	}
	made := tableSketch{Table: t, grid: s.grid, rows: rows}
	for _, field := range s.exp.Tree.Find(path).Get("columns").Fields { // in the file's order, which the map has lost
		c, text := column{heading: field.Key}, field.Value.Text
		if keys := s.grid.keysEnding(text); len(keys) == 1 {
			c.key = keys[0]
		} else if c.formulas, err = s.grid.formulas(text, rows); err != nil {
			if len(keys) == 0 && (text == results.CaseParam || s.grid.isSetting(text)) {
				err = fmt.Errorf("%w other values of %q, which is not swept", ErrAbsent, text)
			}
			if err = s.tolerate(field.Value.At.Errorf(path+".columns."+field.Key, "%w", err)); err != nil {
				return err
			}
			continue
		}
		made.columns = append(made.columns, c)
	}
	// A parameter that tells the rows apart is shown even if the file does not ask for it.
	for i, heading := range slices.Backward(table.ShortPaths(s.grid.Keys)) {
		key := s.grid.Keys[i]
		if _, fixed := at[key]; !fixed && !slices.ContainsFunc(made.columns, func(c column) bool { return c.key == key }) {
			made.columns = slices.Insert(made.columns, 0, column{heading: heading, key: key})
		}
	}
	s.tables = append(s.tables, made)
	return nil
}

// fill makes the table, of those points that were run.
func (s *tableSketch) fill(data Dataset) *table.Table {
	t := &table.Table{Name: s.Name, Title: s.Title}
	for i, c := range s.columns {
		t.Columns = append(t.Columns, table.Column{Name: c.heading, Right: c.key == ""})
		if c.key != "" && t.Keys == i {
			t.Keys++
		}
	}
	var repeats []int
	var gaps []string
	for i, p := range s.rows {
		point := data.Of(p)
		if point == nil {
			continue
		}
		row := make([]table.Cell, len(s.columns))
		for j, c := range s.columns {
			if c.key != "" {
				row[j].Text = s.grid.shown(c.key, p.Params[c.key], p.Params[c.key].String())
			} else if row[j] = c.formulas[i].cell(data); row[j].Estimate != nil {
				if gap := c.formulas[i].Gaps(data); gap != "" {
					gaps = append(gaps, fmt.Sprintf("In row %d, %s.", len(t.Rows)+1, gap))
				}
			}
		}
		t.Rows, repeats = append(t.Rows, row), append(repeats, point.Repeats())
	}
	if len(t.Rows) == 0 {
		return t
	}
	for j := range t.Columns {
		writeNumbers(t, j)
	}
	t.Notes = append(notes(t, slices.Min(repeats), slices.Max(repeats)), prose.Once(gaps)...)
	return t
}

// cell holds the formula's result, without its text; or a dash.
func (f *Formula) cell(data Dataset) table.Cell {
	e, ok := f.result(data)
	if !ok {
		return table.Cell{Text: "-"}
	}
	unsettled := slices.ContainsFunc(f.terms, func(t term) bool { p := data.Of(t.point); return p.Settled != nil && !*p.Settled })
	return table.Cell{Estimate: &e, Invalid: !f.Valid(data), Unsettled: unsettled}
}

// writeNumbers gives a column's numbers the decimals of its largest, so that they line up.
// One that would then have fewer than two figures gets more.
func writeNumbers(t *table.Table, column int) {
	largest := 0.0
	for _, row := range t.Rows {
		if e := row[column].Estimate; e != nil {
			largest = max(largest, math.Abs(e.Mean), e.CI95)
		}
	}
	for _, row := range t.Rows {
		cell := &row[column]
		if cell.Estimate == nil {
			continue
		}
		places := table.Decimals("", largest)
		if size := max(math.Abs(cell.Estimate.Mean), cell.Estimate.CI95); size > 0 {
			places = max(places, min(9, 1-int(math.Floor(math.Log10(size)))))
		}
		cell.SetText(places)
	}
}

func notes(t *table.Table, fewestRuns, mostRuns int) []string {
	some := func(is func(table.Cell) bool) bool {
		return slices.ContainsFunc(t.Rows, func(row []table.Cell) bool { return slices.ContainsFunc(row, is) })
	}
	note := "Each row is from " + prose.Count(mostRuns, "run")
	if fewestRuns < mostRuns {
		note = fmt.Sprintf("Each row is from %d to %d runs", fewestRuns, mostRuns)
	}
	if some(func(c table.Cell) bool { return c.Estimate != nil && c.Estimate.N > 1 }) {
		note += "; ± is the 95% confidence interval"
	}
	if some(func(c table.Cell) bool { return c.Invalid }) {
		return []string{note + ".", table.InvalidNote}
	}
	return []string{note + "."}
}
