// Package figure draws charts, described as plain data, as SVG, PNG or PDF.
package figure

// Figure is one picture: a grid of panels. A run directory may hold figures as
// JSON, so the keys must stay as they are.
type Figure struct {
	Name   string  `json:"name"` // for a file, without its ending
	Title  string  `json:"title,omitempty"`
	Panels []Panel `json:"panels"`
	// Columns is how many panels stand side by side; one if zero.
	Columns int `json:"columns,omitempty"`
	// Width and PanelHeight are in points. Zero picks a size that suits a page.
	Width       float64 `json:"width,omitempty"`
	PanelHeight float64 `json:"panel_height,omitempty"`
	// Colors lists series' names in the order in which they take colours, so that
	// several figures can agree. Other names follow as they appear.
	Colors []string `json:"colors,omitempty"`
}

// Panel is one pair of axes.
type Panel struct {
	Title  string   `json:"title,omitempty"`
	X      Axis     `json:"x"`
	Y      Axis     `json:"y"`
	Series []Series `json:"series"`
	// Categories, if any, name the places 0, 1, 2, ... along the x axis.
	Categories []string `json:"categories,omitempty"`
	// Warmup shades the x axis up to this value.
	Warmup float64 `json:"warmup,omitempty"`
}

// Axis is a scale. A linear y axis takes in zero, unless it is given a range.
type Axis struct {
	Label string `json:"label,omitempty"` // with its unit
	Log   bool   `json:"log,omitempty"`   // values that are not positive are then left out
	// Min and Max fix the range, if Max is the greater.
	Min float64 `json:"min,omitempty"`
	Max float64 `json:"max,omitempty"`
}

// Style is how a series is drawn.
type Style int

// The styles. Their numbers are saved, so a new one goes last.
const (
	Line      Style = iota // a time series, decimated if it is long
	Points                 // markers, joined by a line
	Markers                // markers alone
	Bars                   // side by side with the panel's other bars
	Reference              // dashed: a capacity, a formula, a paper's values
	Band                   // the area from Low up to Y
)

// Series is a sequence of values. Those of one name share a colour and a line of
// the legend; one with no name is grey. A value that is NaN leaves a gap.
type Series struct {
	Name  string `json:"name,omitempty"`
	Style Style  `json:"style"`
	Grey  bool   `json:"grey,omitempty"` // although it has a name
	X     Values `json:"x,omitempty"`    // rising; if nil, 0, 1, 2, ...
	Y     Values `json:"y"`
	Err   Values `json:"err,omitempty"` // half the length of each error bar; may be nil
	Low   Values `json:"low,omitempty"` // of a Band
	// Invalid marks the values that cannot be trusted, which are crossed out; may be nil.
	Invalid []bool `json:"invalid,omitempty"`
}

func (s *Series) x(i int) float64 {
	if s.X == nil {
		return float64(i)
	}
	return s.X[i]
}

func (s *Series) err(i int) float64 {
	if i < len(s.Err) && finite(s.Err[i]) {
		return s.Err[i]
	}
	return 0
}

func (s *Series) invalid(i int) bool { return i < len(s.Invalid) && s.Invalid[i] }
