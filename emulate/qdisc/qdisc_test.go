package qdisc

import (
	"encoding/binary"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"testbed/emulate"
	"testbed/internal/testkit"
	"testbed/measure"
)

// The sizes are those of the structs in <linux/pkt_sched.h>.
func TestLayouts(t *testing.T) {
	if got := [...]int{len(pack(tbfOptions{})), len(pack(redOptions{})), len(pack(netemOptions{})), len(pack(htbGlobals{})), len(pack(htbOptions{}))}; got != [...]int{36, 16, 24, 20, 44} {
		t.Errorf("sizes %v", got)
	}
}

func TestJitterTablesHaveTheModelsMeanAndDeviation(t *testing.T) {
	for name, table := range tables {
		values := make([]float64, tableSize)
		for i := range values {
			values[i] = float64(int16(binary.NativeEndian.Uint16(table()[2*i:]))) * tableStretch / tableScale
		}
		want := map[emulate.Distribution]struct{ mean, deviation float64 }{
			emulate.Uniform: {0, 1 / math.Sqrt(3)}, emulate.Normal: {0, 1},
			emulate.Pareto: {-0.033, 0.820}, emulate.ParetoNormal: {-0.025, 0.834}, // of iproute2's tables
		}[name]
		mean, deviation := stat.MeanStdDev(values, nil)
		testkit.Near(t, string(name)+" mean", mean, want.mean, 0.01)
		testkit.Near(t, string(name)+" deviation", deviation, want.deviation, 0.015)
	}
}

// With a weight of 1/512 and a packet a millisecond, the average halves every
// 512 ln 2 ms of idle time.
func TestIdleTable(t *testing.T) {
	cellLog, table := idleTable(1.0/512, 12*measure.Mbit, 1500)
	for _, cells := range []int{0, 1, 10} {
		idle := float64(cells<<cellLog) / 1000
		testkit.Near(t, "halvings", float64(table[cells]), idle/(512*math.Ln2), 0.55)
	}
	if cellLog != 19 || table[255] != 31 {
		t.Errorf("cells of 2^%d us, and at most %d halvings", cellLog, table[255])
	}
}
