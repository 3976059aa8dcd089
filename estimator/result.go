package estimator

// An Estimate is a number with its standard error and 95% interval.
type Estimate struct {
	Mean float64 `json:"mean"`
	SE   float64 `json:"se"`
	Low  float64 `json:"low"`
	High float64 `json:"high"`
}

// An Interval is the range in which a number is taken to lie.
type Interval struct {
	Low  float64 `json:"low"`
	High float64 `json:"high"`
}

// An Account says how a result was obtained. Every verb's result embeds one.
type Account struct {
	// Seed is the study's seed.
	Seed int64 `json:"-"`
	// Simulator says what was run.
	Simulator Description `json:"-"`
	// Runs is the one part of a result that may differ between two runs of a study.
	Runs Tally `json:"-"`
	// Interrupted marks a result made from the runs that had finished when its context ended.
	Interrupted bool `json:"interrupted,omitempty"`
	// Failures is nil unless the study allowed failures and met some.
	Failures *Failures `json:"failures,omitempty"`
	// Warnings are sentences that a reader of the result must see.
	Warnings []string `json:"warnings,omitempty"`
}

// A Tally counts runs. A failed run counts in Failed, and also as simulated or reused.
type Tally struct {
	Simulated int `json:"simulated"`
	Reused    int `json:"reused"`
	Failed    int `json:"failed"`
}

// Failures describes the runs that gave no usable outputs.
type Failures struct {
	Count    int       `json:"count"`
	Of       int       `json:"of"`
	Where    []string  `json:"where"` // for each parameter that sets the failed runs apart, how
	Examples []Failure `json:"examples"`
}

// A Failure is one failed run.
type Failure struct {
	Parameters Values `json:"parameters"`
	Seed       int    `json:"seed"`
	Message    string `json:"message"`
}
