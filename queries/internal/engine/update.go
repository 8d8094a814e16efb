package engine

import (
	"context"
	"errors"
	"fmt"
	"iter"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries/internal/eval"
	"github.com/stemma-graph/stemma/queries/internal/syntax"
)

// Updater applies the operations of an update to a transaction, each on the
// result of those before it.
type Updater struct {
	// Config has no Dataset: that is the transaction.
	Config Config
	Tx     *graph.Tx
	// Load returns the content of the document that a LOAD names.
	Load func(ctx context.Context, iri string) iter.Seq2[graph.Quad, error]
	// Watcher, if set, sees each edit.
	Watcher *Watcher

	writer *graph.Writer
	tags   *graph.TagSpeller
	added  bool // in the current step of the transaction
}

// Apply applies one operation.
func (u *Updater) Apply(ctx context.Context, op *syntax.Operation) (err error) {
	cfg := u.Config
	if u.needsNewStep(op) {
		snapshot, failed := u.Tx.Snapshot(ctx)
		if failed != nil {
			return failed
		}
		defer func() { err = errors.Join(err, snapshot.Close()) }()
		cfg.Dataset = Stored{snapshot}
		u.writer = nil
		u.added = false
	}
	if u.writer == nil {
		u.writer = u.Tx.Writer()
	}
	if u.tags == nil {
		u.tags = graph.NewTagSpeller(u.Tx)
	}
	x := newExecution(ctx, cfg, op.Base)
	switch op.Verb {
	case syntax.Modify:
		err = u.modify(x, op)
	case "LOAD":
		err = u.load(x, op)
	case "CLEAR", "DROP":
		err = x.eachQuad(op.To, u.delete)
	case "CREATE":
		// The store does not keep empty graphs, so there is nothing to make.
		if !op.Silent && x.hasQuads(op.To) {
			err = fmt.Errorf("CREATE: the graph %v exists already", op.To.Graph)
		}
	default:
		err = u.transfer(x, op)
	}
	return x.close(err)
}

// needsNewStep reports whether op must see the result of the operations before it. Ending a step of the transaction is
// costly, so operations that only bring data share one. Within a step deletions come first, so DELETE DATA cannot
// share a step with earlier additions.
func (u *Updater) needsNewStep(op *syntax.Operation) bool {
	switch {
	case op.Verb == "LOAD":
		return false
	case op.Verb == syntax.Modify && op.Where == nil:
		return len(op.Delete) > 0 && u.added
	}
	return true
}

func (u *Updater) add(q graph.Quad) (err error) {
	u.added = true
	q.O, err = u.tags.Respell(q.O)
	if err != nil {
		return err
	}
	if err := u.writer.Add(q); err != nil {
		return err
	}
	return u.Watcher.see(q, true)
}

func (u *Updater) delete(q graph.Quad) error {
	if err := u.writer.Delete(q); err != nil {
		return err
	}
	return u.Watcher.see(q, false)
}

// deleteInAnyCase deletes a quad in whatever case the store has its language tag.
func (u *Updater) deleteInAnyCase(q graph.Quad) error {
	for _, spelling := range eval.Spellings(q.O) {
		q.O = spelling
		if err := u.delete(q); err != nil {
			return err
		}
	}
	return nil
}

// modify applies INSERT and DELETE. A solution for which a template gives no legal statement is passed over, as the
// standard says, but such a statement in INSERT DATA or DELETE DATA is an error.
func (u *Updater) modify(x *execution, op *syntax.Operation) error {
	where := op.Where
	if where == nil {
		where = syntax.GroupOf()
	}
	t := template{x: x, vars: syntax.InScope(where)}
	apply := func(patterns []syntax.Quad, edit func(graph.Quad) error) {
		for _, pattern := range patterns {
			q, legal := t.quad(pattern)
			if q.G.IsZero() {
				q.G = op.With
			}
			if legal {
				x.fail(edit(q))
			} else if op.Where == nil {
				x.fail(fmt.Errorf("%v is not a legal RDF statement", q))
			}
		}
	}
	return x.solutions(syntax.SelectOf(t.vars, where), op.Using, op.With, func(row []ID) error {
		t.start(row)
		apply(op.Delete, u.deleteInAnyCase)
		apply(op.Insert, u.add)
		return x.err
	})
}

// load reads the whole document first, because SILENT must leave nothing of a broken one.
func (u *Updater) load(x *execution, op *syntax.Operation) error {
	terms := x.budget.NewFile()
	defer terms.Close()
	var buf []byte
	for q, err := range u.Load(x.ctx, op.From.Graph.Value()) {
		if err != nil && op.Silent {
			return x.check()
		}
		if err != nil {
			return fmt.Errorf("LOAD: %w", err)
		}
		if q.G.IsZero() {
			q.G = op.To.Graph
		}
		for _, t := range [...]graph.Term{q.S, q.P, q.O, q.G} {
			if t.IsBlank() {
				t = x.eval.Scoped(t.Value())
			}
			buf, _ = t.AppendBinary(buf[:0]) // never fails
			x.fail(terms.Write(buf))
		}
	}
	var quad [4]graph.Term
	filled := 0
	return terms.Each(func(encoded []byte) error {
		if err := quad[filled].UnmarshalBinary(encoded); err != nil {
			return err
		}
		filled++
		if filled < len(quad) {
			return nil
		}
		filled = 0
		return u.add(graph.Quad{S: quad[subject], P: quad[predicate], O: quad[object], G: quad[inGraph]})
	})
}

// transfer applies ADD, COPY and MOVE.
func (u *Updater) transfer(x *execution, op *syntax.Operation) error {
	switch {
	case op.From == op.To:
		return nil
	case op.From.Keyword == "" && !x.hasQuads(op.From):
		if op.Silent {
			return nil
		}
		return fmt.Errorf("%s: there is no graph %v", op.Verb, op.From.Graph)
	case op.Verb != "ADD":
		x.fail(x.eachQuad(op.To, u.delete))
	}
	return x.eachQuad(op.From, func(q graph.Quad) error {
		if op.Verb == "MOVE" {
			x.fail(u.delete(q))
		}
		q.G = op.To.Graph
		return u.add(q)
	})
}

func (x *execution) hasQuads(target syntax.Target) bool {
	found := &stopSignal{}
	err := x.eachQuad(target, func(graph.Quad) error { return found })
	x.fail(found.ignoreIn(err))
	return errors.Is(err, found)
}

// eachQuad visits the quads of a graph, or of those that a keyword stands for.
func (x *execution) eachQuad(target syntax.Target, visit func(graph.Quad) error) error {
	pattern := graph.Pattern{inGraph: x.terms.id(target.Graph)}
	if target.Keyword == "DEFAULT" {
		pattern[inGraph] = graph.DefaultGraph
	}
	term := x.terms.term
	return x.matcher(true).match([]graph.Pattern{pattern}, func(_ int, run *graph.Run) (bool, error) {
		for i, g := range run[inGraph] {
			if target.Keyword == "NAMED" && g == graph.DefaultGraph {
				continue
			}
			q := graph.Quad{S: term(run[subject][i]), P: term(run[predicate][i]), O: term(run[object][i]), G: term(g)}
			if err := visit(q); err != nil {
				return false, err
			}
		}
		return true, x.check()
	})
}
