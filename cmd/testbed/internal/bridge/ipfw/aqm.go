package ipfw

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"testbed/cmd/testbed/internal/bridge/rules"
	"testbed/cmd/testbed/internal/bridge/script"
	"testbed/emulate/queue"
	"testbed/internal/param"
	"testbed/measure"
)

// fullPacket turns RED's thresholds in bytes into the packets that our RED
// counts. It is DummyNet's red_max_pkt_size.
const fullPacket = 1500

// red is RED as ipfw has it. What its thresholds count depends on the queue's
// size, which may come later in the command.
type red struct {
	weight, min, max, maxP float64
	gentle, ecn, inBytes   bool
}

// readRED reads "w_q/min_th/max_th/max_p".
func readRED(w *script.Words, gentle bool) (*red, error) {
	const example = "0.002/5/15/0.1"
	text := w.Next()
	parts := strings.Split(text, "/")
	if len(parts) != 4 {
		return nil, fmt.Errorf("%q is not w_q/min_th/max_th/max_p; write a value such as %s", text, example)
	}
	r := &red{gentle: gentle}
	for i, field := range []*float64{&r.weight, &r.min, &r.max, &r.maxP} {
		value, unit, err := measure.SplitUnit(parts[i], example)
		if err != nil {
			return nil, err
		}
		if unit != "" {
			if i%3 == 0 || !slices.Contains(sizeUnits, strings.ToLower(unit)) {
				return nil, fmt.Errorf("%q has a unit that is not allowed here; write a value such as %s", parts[i], example)
			}
			factor, _ := prefix(unit, 1024)
			value, r.inBytes = value*factor, true
		}
		*field = value
	}
	return r, nil
}

func (r *red) into(s *script.Session, w *rules.Waiting) error {
	scale := 1.0
	if w.Buffer.Bytes > 0 {
		scale = fullPacket
	} else if r.inBytes {
		return errors.New(`RED's thresholds are in bytes and the queue is in slots; write the queue as "queue 64Kbytes"`)
	}
	if r.ecn && r.min < r.max {
		s.Notef("as in FreeBSD, RED with ecn marks every packet once its average passes min_th, and drops those that it cannot mark")
		r.max = r.min
	}
	exact := func(v float64) string { return strconv.FormatFloat(v, 'f', -1, 64) }
	w.Discipline = queue.Spec{Type: "red", Params: param.Values{
		"weight": exact(r.weight), "min": exact(r.min / scale), "max": exact(r.max / scale), "max_p": exact(r.maxP),
		"gentle": strconv.FormatBool(r.gentle), "ecn": strconv.FormatBool(r.ecn), "wait": "false",
	}}
	return nil
}

func formatRED(w *rules.Waiting) string {
	p := w.Discipline.Params
	threshold := func(name string) string {
		value, _ := strconv.ParseFloat(p[name], 64)
		if w.Buffer.Bytes > 0 {
			value *= fullPacket
		}
		return script.Number(value)
	}
	text := fmt.Sprintf("red %s/%s/%s/%s", p["weight"], threshold("min"), threshold("max"), p["max_p"])
	if p["gentle"] == "true" {
		text = "g" + text
	}
	if p["ecn"] == "true" {
		text += " ecn"
	}
	return text
}

// fqSlots is the default "limit" of fq_codel.
const fqSlots = 10240

// aqmDefaults are those of FreeBSD's net.inet.ip.dummynet sysctls. A value in "ms" is a time.
var aqmDefaults = map[string]param.Values{
	"codel":    {"target": "5ms", "interval": "100ms", "ecn": "false"},
	"fq_codel": {"target": "5ms", "interval": "100ms", "ecn": "true", "quantum": "1514", "flows": "1024"},
	"pie": {"target": "15ms", "tupdate": "15ms", "alpha": "0.125", "beta": "1.25", "max_burst": "150ms",
		"max_ecnth": "0.1", "ecn": "false"},
}

// readAQM takes the parameters that follow codel, fq_codel or pie.
func (c *config) readAQM(w *script.Words, name string) (queue.Spec, error) {
	params := maps.Clone(aqmDefaults[name])
	for {
		option := w.Peek()
		switch old, known := params[option]; {
		case w.Accept("ecn", "noecn"):
			params["ecn"] = strconv.FormatBool(option == "ecn")
		case (name == "fq_codel" || c.PerFlow) && w.Accept("limit"):
			slots, err := w.Whole(1, mostSlots)
			if c.Buffer = (queue.Limit{Packets: slots}); err != nil {
				return queue.Spec{}, script.Within(option, err)
			}
		case name == "pie" && w.Accept("capdrop", "drand", "ts"): // they always hold
		case c.PerFlow && w.Accept("quantum", "flows"): // they size the rounds and the hash table of a scheduler that has neither
			if _, err := w.Whole(1, mostSlots); err != nil {
				return queue.Spec{}, script.Within(option, err)
			}
		case slices.Contains(strings.Fields("nocapdrop nodrand onoff dre limit"), option):
			return queue.Spec{}, unknown("option", option, slices.Sorted(maps.Keys(params)), []string{option})
		case !known:
			return queue.Spec{Type: name, Params: params}, nil
		case strings.HasSuffix(old, "ms"):
			w.Next()
			span, err := w.Milliseconds()
			if err != nil {
				return queue.Spec{}, script.Within(option, err)
			}
			params[option] = script.Milliseconds(span) + "ms"
		default:
			w.Next()
			value, _, err := w.Quantity(old)
			if err != nil {
				return queue.Spec{}, script.Within(option, err)
			}
			params[option] = script.Number(value)
		}
	}
}

func formatAQM(spec queue.Spec) string {
	words := []string{spec.Type}
	for _, name := range slices.Sorted(maps.Keys(spec.Params)) {
		if name != "ecn" {
			words = append(words, name, spec.Params[name])
		}
	}
	if spec.Params["ecn"] == "true" {
		words = append(words, "ecn")
	} else if aqmDefaults[spec.Type]["ecn"] == "true" {
		words = append(words, "noecn")
	}
	return strings.Join(words, " ")
}
