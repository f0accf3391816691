// Package chart turns saved results into figures: time series, and metrics across
// a sweep. The report, its timeline and the papers' figures are all built on it.
package chart

import (
	"io"
	"math"
	"slices"

	"testbed/results/figure"
)

// Plot is a figure or a diagram, with the words that go around it in a page.
type Plot struct {
	Name, Title, Caption string
	Drawing              interface {
		Write(io.Writer, figure.Format) error
	}
}

// Quantity is a time series: its axis label, its column, and the columns of its extremes between samples.
type Quantity struct{ Label, Column, Low, High string }

// The quantities of a link and of a flow, by their names in an experiment file.
var (
	LinkQuantities = map[string]Quantity{
		"queue":       {Label: "queue (packets)", Column: "queue_packets", High: "queue_max_packets"},
		"queue_delay": {Label: "queueing delay (ms)", Column: "queue_delay_ms"},
		"utilization": {Label: "utilisation", Column: "utilization"},
	}
	FlowQuantities = map[string]Quantity{
		"goodput":  {Label: "goodput (Mbit/s)", Column: "goodput_mbps"},
		"cwnd":     {Label: "window (segments)", Column: "cwnd", Low: "cwnd_min", High: "cwnd_max"},
		"ssthresh": {Label: "slow-start threshold (segments)", Column: "ssthresh"},
		"rtt":      {Label: "RTT (ms)", Column: "rtt_ms"},
		"delay":    {Label: "one-way delay (ms)", Column: "delay_ms"},
	}
)

// Sum adds columns. It has a gap only where they all have one.
func Sum(columns [][]float64) []float64 {
	return fold(columns, func(a, b float64) float64 { return a + b })
}

// fold combines columns, sample by sample. It returns nil if there are none.
func fold(columns [][]float64, combine func(a, b float64) float64) []float64 {
	if len(columns) == 0 {
		return nil
	}
	out := slices.Clone(columns[0])
	for _, column := range columns[1:] {
		for i, v := range column {
			if math.IsNaN(out[i]) {
				out[i] = v
			} else if !math.IsNaN(v) {
				out[i] = combine(out[i], v)
			}
		}
	}
	return out
}
