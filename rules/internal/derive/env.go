// Package derive is the machinery of the rules: asking by the set, grouping
// the answers in bounded memory, and keeping what is derived.
package derive

import (
	"bytes"
	"cmp"
	"embed"
	"encoding/json"
	"fmt"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/queries"
)

// Env is documented as rules.Env.
type Env struct {
	Source   queries.Source
	Store    *graph.Store
	Endpoint *queries.Endpoint
	Memory   int64
	Warn     func(cause, detail string)
}

// MissingError is documented as rules.MissingError.
type MissingError struct{ What, Load string }

func (e *MissingError) Error() string { return "there are no " + e.What + " here; load " + e.Load }

// Warnf reports an oddity.
func Warnf(env Env, cause, format string, args ...any) {
	if env.Warn != nil {
		env.Warn(cause, fmt.Sprintf(format, args...))
	}
}

// Budget returns an analysis's own share of the memory. The queries have the rest.
func Budget(env Env) *spill.Budget {
	return &spill.Budget{Free: cmp.Or(env.Memory, graph.DefaultMemory) / 2}
}

//go:embed sparql/*.rq
var files embed.FS

// Queries are those about runs and derived facts.
var Queries = queries.NewLibrary(files)

// Marshal returns v as JSON in which angle brackets stay as they are.
func Marshal[T any](v T) ([]byte, error) {
	var b bytes.Buffer
	encoder := json.NewEncoder(&b)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(v)
	return bytes.TrimSpace(b.Bytes()), err
}
