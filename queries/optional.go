package queries

import (
	"errors"
	"slices"

	"github.com/stemma-graph/stemma/graph"
)

// A Source may offer more than queries, through the interfaces in this file. Whoever uses one must also work without
// it, or say clearly that it cannot. An Engine has them all.

// Divisible is a Source that is a union of parts, of which the stores may be read directly.
type Divisible interface {
	// Parts returns the stores, and the other parts as a Source each. Together they hold what the whole does.
	Parts() (stores []*graph.Store, others []Source)
}

// Viewable is a Source that can be read through a View.
type Viewable interface {
	// Through returns a Source that shows the data as view does.
	Through(view View) (Source, error)
}

// Extensible is a Source to which a store can be added.
type Extensible interface {
	// Including returns the union of the Source and store.
	Including(store *graph.Store) Source
}

// Budgeted is a Source that keeps to a memory budget, which work on its answers should keep to as well.
type Budgeted interface {
	// MemoryBudget returns the budget of one query in bytes.
	MemoryBudget() int64
}

// LocalJoiner is a Source that can ask its servers for triple patterns only, and do the rest of a query here.
type LocalJoiner interface {
	// JoiningLocally returns a Source that does so.
	JoiningLocally() Source
}

// Parts implements Divisible. An engine with a View shows other data than its stores hold, so it is its own only part.
func (e *Engine) Parts() (stores []*graph.Store, others []Source) {
	if e.View != nil {
		return nil, []Source{e}
	}
	for _, endpoint := range e.Endpoints {
		others = append(others, &Engine{Endpoints: []*Endpoint{endpoint}, Memory: e.Memory})
	}
	return slices.Clone(e.Stores), others
}

// Through implements Viewable.
func (e *Engine) Through(view View) (Source, error) {
	if e.View != nil {
		return nil, errors.New("this source already shows a view of its data, and views cannot be stacked")
	}
	viewing := *e
	viewing.View = view
	return &viewing, nil
}

// Including implements Extensible.
func (e *Engine) Including(store *graph.Store) Source {
	wider := *e
	wider.Stores = append(slices.Clone(e.Stores), store)
	return &wider
}

// MemoryBudget implements Budgeted.
func (e *Engine) MemoryBudget() int64 {
	switch {
	case e.Memory > 0:
		return e.Memory
	case len(e.Stores) > 0:
		return e.Stores[0].Memory()
	}
	return graph.DefaultMemory
}

// JoiningLocally implements LocalJoiner.
func (e *Engine) JoiningLocally() Source {
	joining := *e
	joining.LocalJoins = true
	return &joining
}

// OnlyStore returns the store that is all of a source, or nil if the source is anything else.
func OnlyStore(source Source) *graph.Store {
	divisible, ok := source.(Divisible)
	if !ok {
		return nil
	}
	stores, others := divisible.Parts()
	if len(stores) != 1 || len(others) > 0 {
		return nil
	}
	return stores[0]
}
