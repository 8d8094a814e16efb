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
	"github.com/stemma-graph/stemma/graph/cayleystore"
)

// gizmo runs a script in Cayley's Gizmo. Each result is a JSON value.
func (s *session) gizmo(script string) (err error) {
	format, err := s.format(output.JSONL, output.JSON, output.Table, output.CSV, output.TSV, output.XLSX)
	if err != nil {
		return err
	}
	store, err := s.onlyStore("Gizmo")
	if err != nil {
		return err
	}
	qs := cayleystore.New(store)
	defer func() { err = cmp.Or(err, qs.Close()) }()
	it, err := gizmo.NewSession(qs).Execute(s.ctx, script, query.Options{Collation: query.JSON, Limit: -1})
	if err != nil {
		return fmt.Errorf("gizmo: %w", err)
	}
	values := func(yield func(json.RawMessage, error) bool) {
		for it.Next(s.ctx) {
			if result := it.Result(); result != nil && !yield(output.Marshal(result)) {
				return
			}
		}
		if err := cmp.Or(it.Err(), s.ctx.Err()); err != nil {
			yield(nil, fmt.Errorf("gizmo: %w", err))
		}
	}
	records := output.Records[json.RawMessage]{
		Columns: []string{
			"result",
		},
		Values: values,
		Row:    func(v json.RawMessage) []output.Cell { return output.Texts(string(v)) },
	}
	return errors.Join(s.write(func(w io.Writer) error { return records.Write(w, format) }), it.Close())
}
