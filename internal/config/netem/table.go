package netem

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"testbed/emulate"
	"testbed/internal/textfile"
)

// tableScale is the value in a table that stands for the jitter as written.
const tableScale = 8192

// TableFile gives the name of a distribution's file.
func TableFile(name string) string { return strings.TrimSuffix(name, ".dist") + ".dist" }

// ReadTable reads a distribution as iproute2's maketable writes it: from path,
// or else from where tc would look. It returns the file's text too.
func ReadTable(name, path string) (*emulate.Table, string, error) {
	installed, _ := filepath.Glob("/usr/lib/*/tc") // the pattern is well formed
	places := []string{path}
	for _, dir := range append([]string{os.Getenv("TC_LIB_DIR"), "/usr/lib/tc", "/usr/lib64/tc"}, installed...) {
		if dir != "" {
			places = append(places, filepath.Join(dir, TableFile(name)))
		}
	}
	for _, place := range places {
		if info, err := os.Stat(place); err != nil || !info.Mode().IsRegular() {
			continue
		}
		text, err := textfile.Read(place, 1e6)
		if err != nil {
			return nil, "", err
		}
		values, err := parseTable(place, text)
		return &emulate.Table{Name: name, Values: values}, text, err
	}
	return nil, "", fmt.Errorf("there is no %.80s here, in $TC_LIB_DIR or among tc's own; put it there, or write uniform, normal, pareto or paretonormal", TableFile(name))
}

func parseTable(name, text string) (values []float64, err error) {
	for i, line := range strings.Split(text, "\n") {
		line, _, _ = strings.Cut(line, "#")
		for _, word := range strings.Fields(line) {
			n, err := strconv.ParseInt(word, 10, 16)
			if err != nil {
				return nil, fmt.Errorf("%s:%d: %.40q is not a whole number from -32768 to 32767; write each value in 8192ths of the jitter", name, i+1, word)
			}
			values = append(values, float64(n)/tableScale)
		}
	}
	if len(values) == 0 {
		return nil, fmt.Errorf("%s: the table is empty; write some values, in 8192ths of the jitter", name)
	}
	return values, nil
}
