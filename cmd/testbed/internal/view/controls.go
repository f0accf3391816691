package view

import (
	"cmp"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"testbed/agents"
	"testbed/agents/cc"
	"testbed/emulate/queue"
	"testbed/internal/config/document"
	"testbed/internal/fault"
	"testbed/internal/param"
	"testbed/results"
)

// maxControlled is how many entries get controls.
const maxControlled = 12

// control is one field of the page's form. web/api.js describes it.
type control struct {
	Key     string   `json:"key"`
	Group   string   `json:"group"`
	Label   string   `json:"label"`
	Value   string   `json:"value"`
	Doc     string   `json:"doc,omitempty"`
	Choices []choice `json:"choices,omitempty"`
	Resets  string   `json:"resets,omitempty"`
	Slider  *slider  `json:"slider,omitempty"`
}

type choice struct {
	Value string `json:"value"`
	Label string `json:"label"`
}

type slider struct {
	Middle string  `json:"middle"`
	Factor float64 `json:"factor"`
	Whole  bool    `json:"whole,omitempty"`
	Zero   bool    `json:"zero,omitempty"`
}

// pick sets the control to the choice that values name, or else to a default, and returns its index.
func (c *control) pick(values url.Values, otherwise int) (int, error) {
	at := max(0, otherwise)
	if values.Has(c.Key) {
		if at = slices.IndexFunc(c.Choices, func(ch choice) bool { return ch.Value == values.Get(c.Key) }); at < 0 {
			return 0, fault.Inputf("%s: there is no choice %q; reset the controls", c.Label, values.Get(c.Key))
		}
	}
	c.Value = c.Choices[at].Value
	return at, nil
}

var (
	controlKey = regexp.MustCompile(`^(?:duration|seed|let\.[\w-]+|(?:bottleneck|bottlenecks\.[\w-]+)\.(?:rate|rtt|buffer|loss|(queue))|flows\.[\w-]+\.(?:count|(cc)|(params)\.[\w-]+))$`)
	quantity   = regexp.MustCompile(`^-?\d*\.?\d+([eE][-+]?\d+)? ?(%|[A-Za-zµ]{0,7}(/s)?)$`)
	plainWord  = regexp.MustCompile(`^[\w.%/-]+$`)
)

// checkControl admits only a quantity or a built-in name, at a path that has a
// control. So nothing that a browser sends can name a file or a program.
func checkControl(key, value string) error {
	match := controlKey.FindStringSubmatch(key)
	if match == nil {
		return fault.Inputf("there is no control %q; change that in the file", key)
	}
	var words []string
	switch {
	case match[1] != "":
		words = namesOf(queue.All())
	case match[2] != "":
		words = namesOf(cc.All())
	case quantity.MatchString(value):
		return nil
	case match[3] != "":
		words = []string{"true", "false"}
		for _, info := range cc.All() {
			for _, p := range info.Params {
				words = append(words, p.OneOf...)
			}
		}
	}
	if !slices.Contains(words, value) {
		return fault.Inputf("%s: %q is not a number with its unit, or one of the control's choices; write anything else in the file", key, value)
	}
	return nil
}

func namesOf(infos []param.Info) (names []string) {
	for _, info := range infos {
		names = append(names, info.Name)
	}
	return names
}

// choicesOf lists names, led by the file's own value. That has no value of its own, since it may be a path.
func choicesOf(names []string, inFile string) []choice {
	all := []choice{{"", cmp.Or(inFile, "as in the file")}}
	for _, name := range names {
		if name != inFile {
			all = append(all, choice{name, name})
		}
	}
	return all
}

// controlsOf gives the controls of a run that was made from the file with that tree.
func controlsOf(setup *results.Setup, tree *document.Node, entries []agents.Entry) []control {
	now, inFile := setup.Settings, tree.Flatten()
	var all []control
	links := map[string]string{"bottleneck": "Bottleneck"}
	if len(setup.Chain) > 0 {
		links = map[string]string{}
	}
	for _, l := range setup.Chain {
		links["bottlenecks."+l.Name] = "Link " + l.Name
	}
	for _, link := range slices.Sorted(maps.Keys(links)) {
		for _, c := range []struct{ name, label, middle, rival string }{
			{"rate", "rate", "100Mbit", "trace"}, {"rtt", "RTT", "50ms", "delay"}, {"buffer", "buffer", "1bdp", ""}, {"loss", "loss", "0%", ""},
		} {
			key, s := link+"."+c.name, &slider{Middle: cmp.Or(inFile[link+"."+c.name], c.middle), Factor: 20}
			if s.Whole = strings.HasSuffix(s.Middle, "p") && !strings.HasSuffix(s.Middle, "bdp"); c.name == "loss" {
				s = &slider{Middle: "0.1%", Factor: 100, Zero: true}
			}
			if c.name == "loss" && !hasWithin(now, key) {
				all = append(all, control{Key: key, Group: links[link], Label: c.label, Value: c.middle, Slider: s})
			} else if !hasWithin(now, link+"."+c.rival) {
				all = append(all, control{Key: key, Group: links[link], Label: c.label, Value: now[key], Slider: s})
			}
		}
		key := link + ".queue"
		all = append(all, control{Key: key, Group: links[link], Label: "queue", Choices: choicesOf(namesOf(queue.All()), ownName(tree, inFile, key, key+".type"))})
	}
	for _, e := range setup.Entries[:min(len(setup.Entries), maxControlled)] {
		var specs []param.Spec
		if at := slices.IndexFunc(cc.All(), func(info param.Info) bool { return info.Name == e.Algorithm }); at >= 0 {
			specs = slices.Clone(cc.All()[at].Params)
		} else if at := slices.IndexFunc(entries, func(read agents.Entry) bool { return read.Name == e.Name }); at >= 0 {
			specs = declaredParams(entries[at].TCP)
		}
		if e.Algorithm != "" {
			all = append(all, entryControls(e, specs, now, ownName(tree, inFile, "flows."+e.Name+".cc"))...)
		}
	}
	for _, f := range tree.Get("let").Fields {
		if key := "let." + f.Key; quantity.MatchString(f.Value.Text) {
			all = append(all, control{Key: key, Group: "Variables", Label: f.Key, Value: cmp.Or(now[key], f.Value.Text)})
		}
	}
	all = append(all, control{Key: "duration", Group: "Run", Label: "duration", Value: now["duration"]},
		control{Key: "seed", Group: "Run", Label: "seed", Value: now["seed"], Doc: "repetition N has the file's seed plus N - 1"})
	// What the file sweeps, or takes from a variable, has its control already.
	return slices.DeleteFunc(all, func(c control) bool {
		return !controlKey.MatchString(c.Key) || strings.HasPrefix(inFile[c.Key], "$") || len(tree.Get("sweep").Get(c.Key).Items) > 0
	})
}

// ownName is the name that the file has at one of some keys, unless a case may have another.
func ownName(tree *document.Node, inFile map[string]string, keys ...string) (name string) {
	for _, key := range keys {
		name = cmp.Or(name, inFile[key])
	}
	if len(tree.Get("cases").Items) > 0 {
		return ""
	}
	return name
}

func hasWithin(settings map[string]string, path string) bool {
	for key := range settings {
		if key == path || strings.HasPrefix(key, path+".") {
			return true
		}
	}
	return false
}

func entryControls(e results.EntrySetup, specs []param.Spec, now map[string]string, inFile string) []control {
	path, group := "flows."+e.Name+".", "Flows: "+e.Name
	all := []control{{Key: path + "cc", Group: group, Label: "algorithm", Choices: choicesOf(namesOf(cc.All()), inFile), Resets: path + "params."}}
	if count := now[path+"count"]; count != "" {
		all = append(all, control{Key: path + "count", Group: group, Label: "count", Value: count})
	}
	for _, key := range slices.Sorted(maps.Keys(now)) {
		name, ok := strings.CutPrefix(key, path+"params.")
		if ok && checkControl(key, now[key]) == nil && !slices.ContainsFunc(specs, func(p param.Spec) bool { return p.Name == name }) {
			specs = append(specs, param.Spec{Name: name, Default: now[key]})
		}
	}
	for _, p := range specs {
		c := control{Key: path + "params." + p.Name, Group: group, Label: p.Name, Doc: p.Doc}
		c.Value = cmp.Or(now[c.Key], p.Default)
		if p.Default == "true" || p.Default == "false" {
			p.OneOf = []string{"true", "false"}
		}
		for _, word := range p.OneOf {
			c.Choices = append(c.Choices, choice{word, word})
		}
		if p.OneOf == nil {
			c.Slider = &slider{Middle: p.Default, Factor: 4, Whole: p.Type == "integer"}
		}
		all = append(all, c)
	}
	return all
}
