package algorithm

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"reflect"
	"sync"

	"testbed/agents"
	"testbed/agents/cc"
)

// Digests gives a SHA-256 of the code of each entry whose algorithm is the user's
// own: of its file, or of this program if it was registered from outside package cc.
func Digests(entries []*agents.Entry) (digests map[string]string) {
	for _, e := range entries {
		digest := ""
		if e.TCP.File != nil {
			digest = e.TCP.File.Digest
		} else if made, _ := cc.New(e.TCP.Algorithm, nil); made != nil && !builtIn(made) {
			digest = programDigest()
		}
		if digest != "" {
			if digests == nil {
				digests = map[string]string{}
			}
			digests[e.Name] = digest
		}
	}
	return digests
}

func builtIn(a cc.Algorithm) bool {
	t := reflect.TypeOf(a)
	if t.Kind() == reflect.Pointer {
		t = t.Elem()
	}
	return t.PkgPath() == reflect.TypeFor[cc.Window]().PkgPath()
}

// programDigest is empty if the program cannot be read.
var programDigest = sync.OnceValue(func() string {
	f, err := os.Open("/proc/self/exe") // the file that is running, even if a new build has replaced it
	if err != nil {
		path, _ := os.Executable()
		if f, err = os.Open(path); err != nil {
			return ""
		}
	}
	defer f.Close()
	sum := sha256.New()
	if _, err := io.Copy(sum, f); err != nil {
		return ""
	}
	return fmt.Sprintf("%x", sum.Sum(nil))
})
