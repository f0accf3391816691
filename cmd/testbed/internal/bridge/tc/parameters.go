package tc

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"testbed/cmd/testbed/internal/bridge/script"
	"testbed/internal/config/netem"
	"testbed/internal/fault"
	"testbed/measure"
)

// parameters are what follows a kind, by name. Its methods give the default for
// one that is absent, and keep the first mistake.
type parameters struct {
	given map[string]string
	err   error
}

// readParameters takes names with values, and flags. Each
// list is of words; "a=b" makes a another name for b.
func (c *command) readParameters(valued, flags string) *parameters {
	p, names := &parameters{given: map[string]string{}}, map[string]string{}
	for _, word := range strings.Fields(valued + " " + flags) {
		name, meaning, isAlias := strings.Cut(word, "=")
		if names[name] = name; isAlias {
			names[name] = meaning
		}
	}
	for !c.Done() && p.err == nil {
		switch word := c.Keyword(); {
		case names[word] == "":
			p.err = fmt.Errorf("the parameter %.40q is unknown, or not supported; %s", word, fault.Suggest(word, slices.Sorted(maps.Keys(names))))
		case slices.Contains(strings.Fields(flags), word):
			p.given[word] = "true"
		case c.Done():
			p.err = fmt.Errorf("%s: the value is missing; write one, or leave it out", word)
		default:
			if p.given[names[word]] = c.Keyword(); netem.IsUnit(c.Peek()) {
				p.given[names[word]] += c.Keyword()
			}
		}
	}
	return p
}

func (p *parameters) has(name string) bool { return p.given[name] != "" }

func (p *parameters) failf(format string, args ...any) {
	if p.err == nil {
		p.err = fmt.Errorf(format, args...)
	}
}

func value[T int | float64 | time.Duration | measure.Bytes | measure.Rate](p *parameters, name string, otherwise T, parse func(string) (T, error)) T {
	if !p.has(name) {
		return otherwise
	}
	v, err := parse(p.given[name])
	if err != nil {
		p.failf("%w", script.Within(name, err))
		return otherwise
	}
	if v <= 0 && otherwise != 0 {
		p.failf("%s: it must be above 0; write a value such as its default", name)
		return otherwise
	}
	return v
}

func (p *parameters) size(name string, otherwise measure.Bytes) measure.Bytes {
	return value(p, name, otherwise, func(word string) (measure.Bytes, error) {
		size, _, _ := strings.Cut(word, "/") // the cell only sizes a table
		return netem.ParseSize(size)
	})
}

func (p *parameters) rate(name string, otherwise measure.Rate) measure.Rate {
	rate := value(p, name, otherwise, netem.ParseRate)
	if p.has(name) && (rate < 8 || rate > mostRate) {
		p.failf("%s: %.40s is outside 8bit to %v", name, p.given[name], mostRate)
	}
	return rate
}

func (p *parameters) time(name string, otherwise time.Duration) time.Duration {
	return value(p, name, otherwise, netem.ParseTime)
}

func (p *parameters) count(name string, otherwise int) int {
	return value(p, name, otherwise, func(word string) (int, error) {
		n, err := strconv.ParseUint(word, 0, 31)
		if err != nil {
			return 0, fmt.Errorf("%.40q is not a whole number; write one such as %d", word, otherwise)
		}
		return int(n), nil
	})
}
