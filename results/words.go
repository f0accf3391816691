package results

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"testbed/internal/prose"
	"testbed/measure"
)

// Scope says in a phrase what a summary covers.
func (s *Summary) Scope() string {
	fewest, most := math.MaxInt, 0
	for i := range s.Points {
		if p := &s.Points[i]; p.Error == "" {
			fewest, most = min(fewest, p.Repeats()), max(most, p.Repeats())
		}
	}
	if fewest > most {
		return "no run finished"
	}
	scope := prose.Count(most, "run")
	if fewest < most {
		scope = fmt.Sprintf("%d to %s", fewest, scope)
	}
	if len(s.Points) > 1 {
		scope = prose.Count(len(s.Points), "point") + " of " + scope + " each"
	} else if label := s.Points[0].Label(); label != "" {
		scope = label + ", " + scope
	}
	scope += ", engine " + s.Engine
	if s.Partial {
		scope += " (PARTIAL: some runs are missing)"
	}
	return scope
}

// Warnings lists the ordinary warnings or, if valid is false, why points are
// invalid. One that several points share is given once.
func (s *Summary) Warnings(valid bool) []string {
	if !valid {
		return s.gather((*Point).Reasons)
	}
	return s.gather(func(p *Point) []string {
		return slices.DeleteFunc(slices.Clone(p.Warnings), func(text string) bool { return slices.Contains(p.Reasons(), text) })
	})
}

// Reasons lists why the point is invalid. In the summary of an early release,
// which did not tell them apart, that is all of its warnings.
func (p *Point) Reasons() []string {
	switch {
	case p.Valid:
		return nil
	case len(p.WhyInvalid) > 0:
		return p.WhyInvalid
	case len(p.Warnings) > 0:
		return p.Warnings
	}
	return []string{"no reason was recorded"}
}

// gather lists what is said of each point, with the numbers of the points if there are several.
func (s *Summary) gather(said func(*Point) []string) []string {
	var texts []string
	where := map[string][]string{}
	for i := range s.Points {
		p := &s.Points[i]
		for _, text := range said(p) {
			if where[text] == nil {
				texts = append(texts, text)
			}
			where[text] = append(where[text], strconv.Itoa(p.Index+1))
		}
	}
	if len(s.Points) == 1 {
		return texts
	}
	for i, text := range texts {
		const most = 8
		switch points := slices.Compact(where[text]); {
		case len(points) == 1:
			texts[i] = "point " + points[0] + ": " + text
		case len(points) <= most:
			texts[i] = "points " + strings.Join(points, ", ") + ": " + text
		default:
			texts[i] = fmt.Sprintf("points %s and %d more: %s", strings.Join(points[:most], ", "), len(points)-most, text)
		}
	}
	return texts
}

// Errors lists why points could not be run.
func (s *Summary) Errors() (texts []string) {
	for i := range s.Points {
		if p := &s.Points[i]; p.Error != "" {
			texts = append(texts, p.Title()+": "+p.Error)
		}
	}
	return texts
}

// Doubts lists why points are unsettled, each with its cure.
func (s *Summary) Doubts() []string {
	return s.gather(func(p *Point) []string { return slices.DeleteFunc([]string{p.Unsettled}, isEmpty) })
}

// Shortfalls lists where the precision that was asked for was not reached.
func (s *Summary) Shortfalls() []string {
	return s.gather(func(p *Point) []string {
		if p.Precision == nil || p.Precision.Met {
			return nil
		}
		return []string{p.Precision.String()}
	})
}

func isEmpty(text string) bool { return text == "" }

func (p *Precision) String() string {
	runs := fmt.Sprintf("%s of %s (warm-up %s)", prose.Count(p.Repeat, "run"), p.Duration, p.Warmup)
	reached := "no interval"
	if p.Reached != nil {
		reached = fmt.Sprintf("intervals within %.2g%%", 100**p.Reached)
		if *p.Reached >= 0.1 {
			reached = fmt.Sprintf("intervals within %.0f%%", 100**p.Reached)
		}
	}
	if p.Met {
		return fmt.Sprintf("a precision of %v was reached: %s gave %s", measure.Fraction(p.Asked), runs, reached)
	}
	return fmt.Sprintf("a precision of %v was not reached: %s gave %s; %s", measure.Fraction(p.Asked), runs, reached, p.Limit)
}
