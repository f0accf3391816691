package results

import (
	"encoding/json"
	"testing"
)

func TestAnUnknownCountOfRetransmitsIsAbsent(t *testing.T) {
	for text, flow := range map[string]FlowTotals{
		`{"entry":"a","flow":1,"goodput_mbps":2,"retransmits":0}`: {Entry: "a", Flow: 1, Goodput: 2},
		`{"entry":"a","flow":1,"goodput_mbps":2,"retransmits":7}`: {Entry: "a", Flow: 1, Goodput: 2, Retransmits: 7},
		`{"entry":"a","flow":1,"goodput_mbps":2}`:                 {Entry: "a", Flow: 1, Goodput: 2, RetransmitsUnknown: true},
	} {
		if got, err := json.Marshal(flow); err != nil || string(got) != text {
			t.Errorf("%+v is written as %s (%v)", flow, got, err)
		}
		var read FlowTotals
		if err := json.Unmarshal([]byte(text), &read); err != nil || read != flow {
			t.Errorf("%s is read as %+v (%v)", text, read, err)
		}
	}
}
