package study

import "testbed/results/figure"

// completions draws the distribution of transfer times in the first repetition of each point.
func (v view) completions() (panelSketch, error) {
	for _, p := range v.points {
		for _, entry := range v.Y {
			if err := p.CheckMetric("flows." + entry + ".completion_ms"); err != nil {
				return nil, err
			}
		}
	}
	return func(data *saved) (figure.Panel, error) {
		panel := v.frame("completion time (ms)", "share of transfers")
		for _, p := range v.points {
			id, ok := data.firstRun(p)
			if !ok {
				continue
			}
			run, err := data.dir.Run(id)
			if err != nil {
				return panel, err
			}
			for i, entry := range v.Y {
				line := figure.Series{Name: v.legend(i, v.Label(p.Params, v.at), entry), X: run.Completions[entry]}
				for rank := range line.X {
					line.Y = append(line.Y, float64(rank)/float64(len(line.X)-1))
				}
				panel.Series = append(panel.Series, line)
			}
		}
		if len(panel.Series) == 0 {
			return panel, ErrAbsent
		}
		return panel, nil
	}, nil
}
