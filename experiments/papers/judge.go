package papers

import (
	"cmp"
	"encoding/json"
	"errors"
	"math"

	"testbed/experiments/internal/study"
)

// Verdict is how a claim came out.
type Verdict string

// The verdicts.
const (
	Reproduced Verdict = "reproduced"
	Differs    Verdict = "differs"
	// Invalid is for a claim that rests on a run which the machine could not keep up with.
	Invalid Verdict = "invalid"
)

// Finding is one claim, judged.
type Finding struct {
	Name      string    `json:"name"`
	Published Published `json:"published"`
	Measured  *float64  `json:"measured"` // nil if the runs gave no value; Note says why
	Verdict   Verdict   `json:"verdict"`
	// CI95 is the half-width of Measured's interval, if there were repetitions,
	// or one run in parts.
	CI95 *float64 `json:"ci95,omitempty"`
	Unit string   `json:"unit,omitempty"`
	// Kind is a number's kind, or "ordering".
	Kind string `json:"kind"`
	// Limit is our value of what an ordering compares Measured with.
	Limit *float64 `json:"limit,omitempty"`
	// Close says that the interval reaches across the verdict's boundary, so
	// that other seeds might give the other verdict.
	Close bool   `json:"close,omitempty"`
	Note  string `json:"note,omitempty"`
	// Cause is what the file knows of why this claim differs.
	Cause string `json:"cause,omitempty"`
	// ShownBy is the command that confirms Cause, which is otherwise a guess.
	ShownBy string `json:"shown_by,omitempty"`
	// Basis says where a published number comes from: "printed", "formula" or "words".
	Basis string `json:"basis,omitempty"`
	// Thesis is the main finding of the paper that the claim bears on, if any.
	Thesis string `json:"thesis,omitempty"`
	// Sensitivity is nil unless the claim was also judged in set-ups drawn from the file's ranges.
	Sensitivity *Sensitivity `json:"sensitivity,omitempty"`

	claim, place string // the parts of Name
	instance     int    // its index in the claimSet
}

const (
	ordering = "ordering"
	printed  = "printed"
)

// Published is what a paper says of a measure: its value, or that it lies above
// or below another.
type Published struct {
	Value float64
	// Side is "above" or "below" for an ordering, and Other the expression on that side.
	Side, Other string
}

// MarshalJSON writes a number, or an ordering in words.
func (p Published) MarshalJSON() ([]byte, error) {
	if p.Side != "" {
		return json.Marshal(p.Side + " " + p.Other)
	}
	return json.Marshal(p.Value)
}

// judge gives a verdict on each claim whose points have been run, and names the others.
func (set *claimSet) judge(data study.Dataset) (findings []Finding, leftOut []string) {
	findings, leftOut = []Finding{}, set.leftOut
	for i := range set.instances {
		c := &set.instances[i]
		f := c.blank()
		f.instance = i
		switch err := c.fill(&f, data); {
		case errors.Is(err, study.ErrAbsent):
			leftOut = append(leftOut, f.Name)
			continue
		case err != nil:
			f.Verdict, f.Note = Differs, err.Error()
		}
		if !c.measure.Valid(data) || c.limit != nil && !c.limit.Valid(data) {
			f.Verdict, f.Close = Invalid, false
		}
		if f.Verdict == Differs {
			f.Cause, f.ShownBy = c.Cause, c.ShownBy
		}
		findings = append(findings, f)
	}
	return findings, leftOut
}

func (c *instance) blank() Finding {
	f := Finding{Name: c.name(), Unit: c.Unit, Kind: c.Kind, Published: Published{Value: c.published}, Thesis: c.Thesis, claim: c.Name, place: c.place}
	switch {
	case c.Above != "":
		f.Kind, f.Published = ordering, Published{Side: "above", Other: c.Above}
	case c.Below != "":
		f.Kind, f.Published = ordering, Published{Side: "below", Other: c.Below}
	default:
		f.Basis = cmp.Or(c.Basis, printed)
	}
	return f
}

// fill enters our side of a finding, and its verdict.
func (c *instance) fill(f *Finding, data study.Dataset) error {
	if !c.measure.Ran(data) || c.limit != nil && !c.limit.Ran(data) {
		return study.ErrAbsent
	}
	measure, err := c.measure.Over(data)
	if err != nil {
		return err
	}
	ours := measure.Estimate()
	if c.Spread {
		if ours, err = measure.Spread(); err != nil {
			return errors.Join(study.ErrAbsent, err)
		}
	}
	f.Measured, f.Note = &ours.Mean, c.measure.Gaps(data)
	if ours.N > 1 {
		f.CI95 = &ours.CI95
	}
	if c.limit == nil {
		low, high := bands[c.Kind](c.published)
		f.decide(min(ours.Mean-low, high-ours.Mean), ours.CI95, true)
		return nil
	}
	limit, err := c.limit.Over(data)
	if err != nil {
		return err
	}
	f.Limit = new(limit.Estimate().Mean)
	lead := measure.Minus(limit).Estimate()
	if c.Below != "" {
		lead.Mean = -lead.Mean
	}
	f.decide(lead.Mean, lead.CI95, false)
	return nil
}

// decide gives the verdict from the margin by which the claim holds.
func (f *Finding) decide(margin, ci95 float64, tieHolds bool) {
	f.Verdict, f.Close = Differs, math.Abs(margin) < ci95
	if margin > 0 || tieHolds && margin == 0 {
		f.Verdict = Reproduced
	}
}
