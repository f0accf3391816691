package grade

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strconv"

	"testbed/internal/prose"
	"testbed/results"
	"testbed/results/report"
	"testbed/results/rundir"
	"testbed/results/table"
)

// publish ranks the marks, and writes the CSV file and the leaderboard. That is for
// the class to see, so it leaves out the reasons, which may quote a student's code.
func (a *assignment) publish(marks []mark, folder string) (*table.Table, error) {
	slices.SortStableFunc(marks, func(x, y mark) int { return cmp.Compare(y.score, x.score) }) // NaN is least
	outscored := a.Grade.Failed != nil && slices.ContainsFunc(marks, func(m mark) bool { return m.verdict == pass && m.score < *a.Grade.Failed })
	if outscored { // or a crash would win
		slices.SortStableFunc(marks, func(x, y mark) int {
			return cmp.Compare(min(1, slices.Index(bestFirst, x.verdict)), min(1, slices.Index(bestFirst, y.verdict)))
		})
	}
	numbers := slices.Concat([]string{"score"}, a.metrics)
	ranking := &table.Table{Keys: 2, Columns: []table.Column{{Name: "rank", Right: true}, {Name: "submission"}, {Name: "verdict"}}}
	for i, short := range table.ShortPaths(numbers) {
		ranking.Columns = append(ranking.Columns, table.Column{Name: numbers[i], Short: short, Right: true})
	}
	sheet := &table.Table{Columns: slices.Clone(ranking.Columns)}
	if len(a.Points) > 1 {
		for _, p := range a.Points {
			sheet.Columns = append(sheet.Columns, table.Column{Name: "score at " + (&results.Point{Params: p.Params}).Label()})
		}
	}
	sheet.Columns = append(sheet.Columns, table.Column{Name: "reason"})

	var reasons []string
	rank := ""
	for i, m := range marks {
		if math.IsNaN(m.score) {
			rank = ""
		} else if i == 0 || m.score != marks[i-1].score {
			rank = strconv.Itoa(i + 1)
		}
		shown, full := []string{rank, table.Clip(m.name, 26), string(m.verdict)}, []string{rank, m.name, string(m.verdict)}
		values := slices.Concat([]float64{m.score}, m.metrics)
		for j, v := range values {
			if shown = append(shown, "-"); !math.IsNaN(v) {
				shown[len(shown)-1] = table.Fixed(v, table.Decimals(numbers[j], v))
			}
		}
		if len(a.Points) > 1 {
			values = append(values, m.points...)
		}
		for _, v := range values {
			if full = append(full, ""); !math.IsNaN(v) {
				full[len(full)-1] = strconv.FormatFloat(v, 'g', -1, 64)
			}
		}
		ranking.Rows, sheet.Rows = append(ranking.Rows, table.Texts(shown...)), append(sheet.Rows, table.Texts(append(full, m.reason)...))
		if m.reason != "" {
			reasons = append(reasons, m.name+": "+table.Clip(table.Plain(m.reason), 400))
		}
	}
	scope := fmt.Sprintf("%s, of which %d passed. Engine %s.", prose.Count(len(marks), "submission"), len(marks)-len(reasons), a.opts.Engine)
	board := report.Section{Title: "Leaderboard", Tables: []*table.Table{ranking}, Text: []string{"Score: " + a.Grade.Score}}
	if len(a.Points) > 1 {
		board.Text = append(board.Text, fmt.Sprintf("Each figure is the mean over %d points.", len(a.Points)))
	}
	err := cmp.Or(rundir.WriteFile(filepath.Join(folder, "grades.csv"), sheet.CSV),
		rundir.WriteFile(filepath.Join(folder, "leaderboard.html"), func(w io.Writer) error { return report.Alone(w, a.Name, scope, board) }))
	ranking.Title, ranking.Notes = a.Name+": "+scope, reasons
	if outscored {
		ranking.Notes = append(ranking.Notes, "warning: grade.failed is more than some scores that pass, so all who passed are ranked first; lower it.")
	}
	return ranking, err
}
