package chart

import (
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"

	"testbed/measure"
	"testbed/results"
	"testbed/results/figure"
)

// Scale is a swept setting as an x axis.
type Scale struct {
	Positions  map[results.Value]float64
	Categories []string // if the values are not quantities of one unit
	path, unit string
}

// NewScale places a setting's values along an axis, as read says. A unit of "*" goes with any other.
func NewScale(path string, values []results.Value, read func(string) (number float64, unit string, err error)) Scale {
	s := Scale{path: path, Positions: map[results.Value]float64{}}
	numbers, units := map[results.Value]float64{}, map[string]bool{}
	shared, numeric := "", path != results.CaseParam
	for _, value := range values {
		if _, seen := s.Positions[value]; seen {
			continue
		}
		s.Positions[value], s.Categories = float64(len(s.Positions)), append(s.Categories, value.String())
		number, unit, err := read(value.String())
		if numbers[value], numeric = number, numeric && err == nil; unit != "*" {
			shared, units[unit] = unit, true
		}
	}
	if numeric && len(units) <= 1 {
		s.Positions, s.Categories, s.unit = numbers, nil, shared
	}
	return s
}

// Label is the setting's path, with the unit of its values.
func (s *Scale) Label() string { return withUnit(s.path, s.unit) }

func (s *Scale) position(p *results.Point) float64 { return s.Positions[p.Params[s.path]] }

// rank is how good an axis the setting makes: any quantity is better than names.
func (s *Scale) rank() int {
	if s.Categories == nil {
		return len(s.Positions) + math.MaxInt16
	}
	return len(s.Positions)
}

// axis is logarithmic if the values crowd into its low end.
func (s *Scale) axis() figure.Axis {
	sorted := slices.Sorted(maps.Values(s.Positions))
	low, median, high := sorted[0], sorted[(len(sorted)-1)/2], sorted[len(sorted)-1]
	return figure.Axis{Label: s.Label(), Log: len(sorted) > 2 && low > 0 && high >= 16*low && median < low+(high-low)/4}
}

func withUnit(label, unit string) string {
	if unit == "" {
		return label
	}
	return label + " (" + unit + ")"
}

var numberAndUnit = regexp.MustCompile(`^([-+]?[\d.]+(?:[eE][-+]?\d+)?) ?([A-Za-z%]*)$`)

// inCommonUnits reads a swept value, bringing rates and times to one unit each. A zero needs no unit.
func inCommonUnits(text string) (number float64, unit string, err error) {
	if rate, bad := measure.ParseRate(text); bad == nil {
		number, unit = rate.Mbps(), "Mbit/s"
	} else if span, bad := measure.ParseDuration(text); bad == nil {
		number, unit = 1e3*span.Seconds(), "ms"
	} else if parts := numberAndUnit.FindStringSubmatch(text); parts == nil {
		err = strconv.ErrSyntax
	} else {
		unit = parts[2]
		number, err = strconv.ParseFloat(parts[1], 64)
	}
	if number == 0 {
		unit = "*"
	}
	return number, unit, err
}
