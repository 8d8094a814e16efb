package cli

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/cayleygraph/cayley/query"
	"github.com/cayleygraph/cayley/query/gizmo"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/graph/cayleystore"
)

// runGizmo runs a script in Cayley's Gizmo. Each result is a JSON value.
func runGizmo(s *session.Session, script string) (err error) {
	format, err := s.ChooseFormat(session.Prefer(output.JSONL, output.Names(output.Rows))...)
	if err != nil {
		return err
	}
	store, err := s.OnlyStore("Gizmo")
	if err != nil {
		return err
	}
	// There is no telling what a script will read.
	if err := warnIfStale(s, nil); err != nil {
		return err
	}
	qs := cayleystore.New(store)
	defer func() { err = cmp.Or(err, qs.Close()) }()
	it, err := gizmo.NewSession(qs).Execute(s.Context(), script, query.Options{Collation: query.JSON, Limit: -1})
	if err != nil {
		return fmt.Errorf("gizmo: %w", err)
	}
	values := func(yield func(json.RawMessage, error) bool) {
		for it.Next(s.Context()) {
			if result := it.Result(); result != nil && !yield(output.Marshal(result)) {
				return
			}
		}
		if err := cmp.Or(it.Err(), s.Context().Err()); err != nil {
			yield(nil, fmt.Errorf("gizmo: %w", err))
		}
	}
	records := output.Records[json.RawMessage]{
		Columns: []string{"result"},
		Values:  values,
		Row:     func(v json.RawMessage) []output.Cell { return output.Texts(string(v)) },
	}
	return errors.Join(s.Write(func(w io.Writer) error { return records.Write(w, format) }), it.Close())
}
