package derive

import (
	"context"
	"encoding/json"
	"strconv"

	"github.com/stemma-graph/stemma/queries"
)

// Record is what is kept about the last run of a rule.
type Record struct {
	Rule, Time string
	Count      int64
	Settings   string // JSON
	Digest     string // of the facts, in any order
	Evidence   string // a CONSTRUCT that takes FactVars; for propagate, the rule itself
}

// Notes are the keys that mean the same in the settings of every rule that has them.
type Notes struct {
	// Analysis is a name under which several rules are undone together.
	Analysis string `json:"analysis"`
	// Without has the graphs that the rule did not read.
	Without []string `json:"without,omitempty"`
}

// Notes returns the notes in the settings of a run.
func (r Record) Notes() (n Notes) {
	_ = json.Unmarshal([]byte(r.Settings), &n) // settings of another shape have none
	return n
}

// Runs returns the records in a source, by rule.
func Runs(ctx context.Context, source queries.Source) (records []Record, err error) {
	for row, err := range source.Select(ctx, Queries.Query("runs")) {
		if err != nil {
			return nil, err
		}
		count, _ := strconv.ParseInt(row[2].Value(), 10, 64) // it is only shown
		records = append(records,
			Record{row[0].Value(), row[1].Value(), count, row[3].Value(), row[4].Value(), row[5].Value()})
	}
	return records, nil
}
