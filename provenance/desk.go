package provenance

import (
	"context"
	"errors"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
)

// desk puts this package's questions to each part of a source. None of them
// joins, so the union of the parts' answers is the answer. A server gets each
// question whole, and a store is read directly, which is several times as fast
// as planning a query for one entity.
type desk struct {
	shelves []*shelf
	others  []queries.Source
}

func newDesk(source queries.Source) *desk {
	e, ok := source.(*queries.Engine)
	if !ok || e.View != nil {
		return &desk{others: []queries.Source{source}}
	}
	d := &desk{}
	for _, store := range e.Stores {
		d.shelves = append(d.shelves, &shelf{store: store})
	}
	for _, endpoint := range e.Endpoints {
		d.others = append(d.others, &queries.Engine{Endpoints: []*queries.Endpoint{endpoint}, Memory: e.Memory})
	}
	return d
}

// ask puts a question for many values of its parameter. A row may come twice.
func (d *desk) ask(ctx context.Context, q question, values []graph.Term, visit func(row []graph.Term)) error {
	if len(values) == 0 {
		return nil
	}
	for _, s := range d.shelves {
		if err := s.ask(q, values, visit); err != nil {
			return err
		}
	}
	for _, source := range d.others {
		err := library.Each(ctx, source, q.name, q.parameter, values, func(row []graph.Term) error {
			visit(row)
			return nil
		})
		if err != nil {
			return err
		}
	}
	return ctx.Err()
}

// closing releases the stores, and returns err or else the fault in doing so.
func (d *desk) closing(err error) error {
	var failed error
	for _, s := range d.shelves {
		failed = errors.Join(failed, s.close())
	}
	if err == nil {
		return failed
	}
	return err
}
