package netem

import (
	"fmt"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"testbed/emulate"
	"testbed/emulate/queue"
	"testbed/internal/testkit"
	"testbed/measure"
)

const ms = time.Millisecond

type (
	config = emulate.Config
	chance = emulate.Chance
)

// The meanings are those of tc-netem(8), and of tc(8) for the units.
var meanings = map[string]config{
	"delay 25ms 2ms loss 0.1% rate 100mbit": {Delay: 25 * ms, Jitter: emulate.Jitter{Amount: 2 * ms},
		Loss: emulate.Loss{Chance: chance{Probability: 0.001}}, Rate: 100 * measure.Mbit},
	"netem delay 100ms 10ms 25%": {Delay: 100 * ms, Jitter: emulate.Jitter{Amount: 10 * ms, Correlation: 0.25, Reorder: true}},
	"distribution paretonormal latency 0.1s 20msec": {Delay: 100 * ms,
		Jitter: emulate.Jitter{Amount: 20 * ms, Distribution: emulate.ParetoNormal, Reorder: true}},
	"slot 800us 1ms":                {Slot: emulate.Slot{Min: 800 * time.Microsecond, Max: ms}},
	"delay 1500":                    {Delay: 1500 * time.Microsecond},
	"DELAY 25 Ms\tRate 1 MBit":      {Delay: 25 * ms, Rate: measure.Mbit},
	"loss 1":                        {Loss: emulate.Loss{Chance: chance{Probability: 0.01}}},
	"loss random 0.3% 25 %":         {Loss: emulate.Loss{Chance: chance{Probability: 0.003, Correlation: 0.25}}},
	"loss gemodel 25%":              {Loss: emulate.Loss{GilbertElliott: &emulate.GilbertElliott{P: 0.25, R: 0.75, LossBad: 1}}},
	"loss gemodel 1% 10% 70% .1%":   {Loss: emulate.Loss{GilbertElliott: &emulate.GilbertElliott{P: 0.01, R: 0.1, LossBad: 0.7, LossGood: 0.001}}},
	"loss state 25%":                {Loss: emulate.Loss{FourState: &emulate.FourState{P13: 0.25, P31: 0.75, P23: 1}}},
	"loss state 1 2 3 4 5":          {Loss: emulate.Loss{FourState: &emulate.FourState{P13: 0.01, P31: 0.02, P32: 0.03, P23: 0.04, P14: 0.05}}},
	"corrupt 0.1% duplicate 1% 50%": {Corrupt: chance{Probability: 0.001}, Duplicate: chance{Probability: 0.01, Correlation: 0.5}},
	"gap 5 reorder 25% 50% delay 10ms": {Delay: 10 * ms,
		Reorder: emulate.Reorder{Chance: chance{Probability: 0.25, Correlation: 0.5}, Gap: 5}},
	"limit 20k":                     {Buffer: queue.Limit{Packets: 20480}},
	"ecn loss 1% seed 7":            {Loss: emulate.Loss{Chance: chance{Probability: 0.01}, ECN: true}, Seed: 7},
	"slot 1ms bytes 64k packets 42": {Slot: emulate.Slot{Min: ms, Max: ms, Packets: 42, Bytes: 65536}},
	"limit 0x10":                    {Buffer: queue.Limit{Packets: 16}},
	"rate 5kbit 20":                 {Rate: 5000, Overhead: 20},
	"rate 9600":                     {Rate: 9600},
	"rate 1mbps":                    {Rate: 8e6},
	"rate 1kibit":                   {Rate: 1024},
	"rate 1.5Gbit":                  {Rate: 1.5e9},
}

var refusals = map[string]string{
	"":                                 "no options",
	"slot distribution normal 1ms 1ms": "a distribution is not supported",
	"delay 1ms ecn":                    "in place of a loss",
	"seed 1.5":                         "not a whole number",
	"tc qdisc add dev eth0 root netem": `follow "netem"`,
	"rate 5kbit 20 100 5":              "CELLSIZE",
	"rate 1mbit -14":                   "negative PACKETOVERHEAD",
	"rate 5%":                          "device's speed",
	"rate 100mb":                       "rate: \"100mb\" is not a rate",
	"delay 1ms 1ms distribution mine":  "there is no mine.dist",
	"delay 1ms distribution normal":    "needs a delay with jitter",
	"dealy 1ms":                        `did you mean "delay"`,
	"delay":                            "delay: it needs a time",
	"delay loss 1%":                    "delay: it needs a time",
	"delay -1ms":                       "negative",
	"delay 2,5ms":                      "decimal comma",
	"delay 1min":                       "not a time",
	"delay 1e9s":                       "30 days",
	"delay 1ms 1ms 1ms":                "not a percentage",
	"delay 1ms delay 2ms":              "twice",
	"loss 101%":                        "over 100%",
	"loss 1% 2% 3%":                    "one value too many",
	"loss gilbert 1%":                  `no model "gilbert"`,
	"loss state 60% 10% 0% 0% 60%":     "p13 + p14",
	"reorder 25%":                      "skipping the delay",
	"delay 1ms gap 5":                  "gap: it needs a probability",
	"limit 0":                          "1 or more",
	"limit 1.5":                        "not a whole number",
}

func readerIn(dir string) Reader {
	return Reader{Table: func(name string) (*emulate.Table, error) {
		table, _, err := ReadTable(name, filepath.Join(dir, TableFile(name)))
		return table, err
	}}
}

var reader = readerIn(".")

func TestTableIsInUnitsOf8192(t *testing.T) {
	r := readerIn(testkit.Dir(t, map[string]string{"Mine.dist": "# made up\r\n-8192 0\r\n\t4096 32767\r\n", "bad.dist": "1\n0.5\n"}))
	var c config
	if _, err := r.Parse("DELAY 9ms 1ms distribution Mine loss 1", &c); err != nil || !slices.Equal(c.Jitter.Table.Values, []float64{-1, 0, 0.5, 32767.0 / 8192}) {
		t.Errorf("%+v, %v", c.Jitter.Table, err)
	}
	if _, err := r.Parse("delay 9ms 1ms distribution bad", &c); err == nil || !strings.Contains(err.Error(), "bad.dist:2: ") {
		t.Errorf("a table with a fraction: %v", err)
	}
}

func FuzzTable(f *testing.F) {
	f.Add("# a table\n-8192 0\n4096")
	f.Fuzz(func(t *testing.T, text string) {
		if values, err := parseTable("t", text); err == nil && (slices.Min(values) < -4 || slices.Max(values) >= 4) {
			t.Fatalf("%q gave %v", text, values)
		}
	})
}

func TestMeanings(t *testing.T) {
	for text, want := range meanings {
		var got config
		if _, err := reader.Parse(text, &got); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q: %+v, %v\nwant %+v", text, got, err, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	for text, want := range refusals {
		if _, err := reader.Parse(text, new(config)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %q", text, err, want)
		}
	}
}

func TestOnlyWhatIsNamedChanges(t *testing.T) {
	got := config{Rate: measure.Mbit, Overhead: 38, Delay: 5 * ms, Buffer: queue.Limit{Packets: 7}}
	want := got
	want.Rate, want.Reorder.Probability = 2*measure.Mbit, 0.01
	if _, err := reader.Parse("rate 2mbit reorder 1%", &got); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%+v, %v\nwant %+v", got, err, want)
	}
}

func FuzzParse(f *testing.F) {
	for text := range meanings {
		f.Add(text)
	}
	for text := range refusals {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var c config
		if _, err := reader.Parse(text, &c); err != nil {
			if !reflect.DeepEqual(c, config{}) {
				t.Fatalf("%v, yet the link became %+v", err, c)
			}
			return
		}
		again := c
		if _, err := reader.Parse(text, &again); err != nil || !reflect.DeepEqual(again, c) {
			t.Fatalf("a second reading gave %+v, %v; the first, %+v", again, err, c)
		}
		if _, err := emulate.NewDirection(emulate.Route{Links: []emulate.Config{c}}, 1, nil); err != nil {
			t.Fatal(err)
		}
	})
}

func TestTheBuiltInDistributionsMatchTcsTables(t *testing.T) {
	for _, d := range []emulate.Distribution{emulate.Normal, emulate.Pareto, emulate.ParetoNormal} {
		table, _, err := ReadTable(string(d), "")
		if err != nil {
			testkit.Missing(t, "iproute2's "+TableFile(string(d)))
		}
		slices.Sort(table.Values)
		ours := d.Quantiles(len(table.Values))
		for percent := 2; percent <= 98; percent++ {
			i := percent * len(ours) / 100
			testkit.Near(t, fmt.Sprint(d, "'s percentile ", percent), ours[i], table.Values[i], 0.01+0.015*math.Abs(table.Values[i]))
		}
	}
}
