package spec

// Paper is the paper block: what an experiment reproduces, and how to tell
// whether it did. Package papers gives it meaning.
//
// Several fields hold a place: words that each give a case's name, a swept
// value, or KEY=VALUE where KEY is the end of a swept path, as in "tcp-p k=4".
// Others hold an expression of metrics, in which at("PLACE").METRIC reaches
// the point that differs from the present one only as PLACE says. A
// PLACE that begins with a built-in experiment's ID lies in that experiment.
type Paper struct {
	Source      string   `yaml:"source" doc:"author, title and year"`
	Shows       string   `yaml:"shows" doc:"the paper's figures and tables that this experiment gives"`
	TestBed     bool     `yaml:"test_bed" doc:"the paper ran it in real time, and not in a simulator"`
	Omits       []string `yaml:"omits" doc:"each setting that the paper states and the file leaves out; the result begins with them"`
	Fitted      []string `yaml:"fitted" doc:"each choice that was made by fit to these claims"`
	Assumptions []string `yaml:"assumptions" doc:"each setting that the paper leaves open, and why it is as it is"`
	Claims      []Claim  `yaml:"claims" doc:"the published values and orderings"`
	Figures     []Figure `yaml:"figures" doc:"as the top-level figures, but drawn only by testbed reproduce"`
}

// Claim is a published value, a table of them, or an ordering. It has one of
// Published, Table, Above and Below.
type Claim struct {
	Name    string   `yaml:"name" doc:"what is claimed"`
	At      string   `yaml:"at" doc:"the place at which it is measured"`
	Each    []string `yaml:"each" doc:"places: the claim is made once at each; with a table, these are its columns"`
	Measure string   `yaml:"measure" doc:"an expression of metrics"`
	Spread  bool     `yaml:"spread" doc:"take the measure's standard deviation between repetitions, not its mean"`
	Unit    string   `yaml:"unit" doc:"the measure's unit, for show"`
	Kind    string   `yaml:"kind" doc:"sets a number's tolerance: throughput, utilization, jain, stolen, ratio, time or drop_rate"`

	Published *float64             `yaml:"published" doc:"the paper's value"`
	Table     map[string][]float64 `yaml:"table" doc:"the paper's values: a row for each place"`
	Above     string               `yaml:"above" doc:"an expression that the measure exceeds"`
	Below     string               `yaml:"below" doc:"an expression that exceeds the measure"`

	Basis  string `yaml:"basis" oneof:"printed,formula,words" doc:"where a number comes from: a measurement that the paper prints (the default), its formula, or its words"`
	Thesis string `yaml:"thesis" doc:"the main finding of the paper that this claim bears out"`

	Cause   string `yaml:"cause" doc:"why our result differs; shown only where it does"`
	ShownBy string `yaml:"shown_by" doc:"the command that confirms the cause; without one it is called a guess"`
}
