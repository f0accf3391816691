package child

import (
	"os"
	"strings"
	"testing"
	"time"
)

// The child doubles each number. It exits at 3, and at 0 it hangs.
func TestMain(m *testing.M) {
	Register("double", func() int {
		parent := Parent[int, int]()
		for {
			switch n, err := parent.Receive(); {
			case err != nil || n == 3:
				return n
			case n == 0:
				time.Sleep(time.Minute)
			default:
				_ = parent.Send(2 * n)
			}
		}
	})
	Dispatch()
	os.Exit(m.Run())
}

func TestChildAnswersAndItsEndIsDescribed(t *testing.T) {
	for last, want := range map[int]string{1: "", 3: "exit status 3", 0: "was killed"} {
		p, err := Start[int, int](Command("double"))
		if err != nil {
			t.Fatal(err)
		}
		_ = p.Send(21)
		if got, err := p.Receive(); got != 42 {
			t.Errorf("got %d, %v", got, err)
		}
		if _ = p.Send(last); last == 0 {
			p.Stop()
		}
		_, _ = p.Receive()
		if err := p.Wait(); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("after %d: %v, want %q", last, err, want)
		}
	}
}
