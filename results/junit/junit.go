// Package junit writes verdicts as JUnit XML, which CI servers show as test results.
package junit

import (
	"encoding/xml"
	"io"
	"strings"

	"testbed/internal/output"
	"testbed/results"
	"testbed/results/rundir"
)

// Case is one verdict. It passed unless one of the three problems is set.
type Case struct {
	Class   string   `xml:"classname,attr"`
	Name    string   `xml:"name,attr"`
	Failure *Problem `xml:"failure"`
	Error   *Problem `xml:"error"`
	Skipped *Problem `xml:"skipped"`
	Output  string   `xml:"system-out,omitempty"`
}

// Problem is why a case did not pass.
type Problem struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// because makes a Problem. Servers differ in which of its fields they show.
func because(text string) *Problem { return &Problem{Message: text, Text: text} }

type tally struct {
	Name     string `xml:"name,attr"`
	Tests    int    `xml:"tests,attr"`
	Failures int    `xml:"failures,attr"`
	Errors   int    `xml:"errors,attr"`
	Skipped  int    `xml:"skipped,attr"`
}

type suite struct {
	tally
	Cases []Case `xml:"testcase"`
}

type suites struct {
	XMLName xml.Name `xml:"testsuites"`
	tally
	Suite suite `xml:"testsuite"`
}

// write writes a file of one suite.
func write(path, name string, cases []Case) error {
	total := tally{Name: name, Tests: len(cases)}
	for _, c := range cases {
		switch {
		case c.Failure != nil:
			total.Failures++
		case c.Error != nil:
			total.Errors++
		case c.Skipped != nil:
			total.Skipped++
		}
	}
	text, err := xml.MarshalIndent(suites{tally: total, Suite: suite{total, cases}}, "", "  ")
	if err != nil {
		return err
	}
	if err := output.Check(path, output.JUnit); err != nil {
		return err
	}
	return rundir.WriteFile(path, func(w io.Writer) error {
		_, err := io.WriteString(w, xml.Header+string(text)+"\n")
		return err
	})
}

// WriteExpectations writes a case for each expect line at each point. An invalid
// or failed point adds a case in error, and none of its expectations counts as passed. An
// unsettled one adds a skipped case, so that a server shows it and still passes.
func WriteExpectations(path string, s *results.Summary) error {
	var cases []Case
	for i := range s.Points {
		p := &s.Points[i]
		class := strings.TrimSpace(s.Name + " " + p.Label())
		if p.Error != "" {
			cases = append(cases, Case{Class: class, Name: "the point runs", Error: because(p.Error)})
		}
		if !p.Valid {
			cases = append(cases, Case{Class: class, Name: "the point is valid", Error: because(strings.Join(p.Reasons(), "; "))})
		}
		if p.Unsettled != "" {
			cases = append(cases, Case{Class: class, Name: "the point has settled", Skipped: because("UNSETTLED: " + p.Unsettled)})
		}
		if p.Precision != nil && !p.Precision.Met {
			cases = append(cases, Case{Class: class, Name: "the precision is reached", Skipped: because(p.Precision.String())})
		}
		for _, e := range p.Expectations {
			c := Case{Class: class, Name: e.Expect}
			switch {
			case !e.Passed:
				c.Failure = because(e.Detail)
			case !p.Valid:
				c.Skipped = because("the point is invalid")
			default:
				c.Output = e.Detail
			}
			cases = append(cases, c)
		}
	}
	return write(path, s.Name, cases)
}
