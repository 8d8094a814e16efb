package queries_test

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/queries"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

const subjects = `SELECT ?s { ?s :p ?o } ORDER BY ?s`

// withoutSubject is a View in which one subject has no quads.
type withoutSubject struct{ subject graph.Term }

func (v withoutSubject) Revise(_ context.Context, subjects []graph.Term) ([]queries.Revision, error) {
	revisions := make([]queries.Revision, len(subjects))
	for i, subject := range subjects {
		revisions[i].Absent = subject == v.subject
	}
	return revisions, nil
}

func (withoutSubject) Candidates(context.Context, []graph.Quad, func(int, graph.Term) error) error {
	return nil
}
func (withoutSubject) Hides(graph.Term) bool { return false }

func TestAnEngineIsExtendedDividedAndViewed(t *testing.T) {
	first := storeOf(t, "<urn:a> <urn:p> <urn:x> .")
	second := storeOf(t, "<urn:b> <urn:p> <urn:x> .")
	engine := remoteEngine(serve(t, protocol(localEngine(storeOf(t, "<urn:c> <urn:p> <urn:x> .")))))
	engine.Stores = []*graph.Store{first}

	wider := queries.Extensible(engine).Including(second)
	requireAnswer(t, wider, parse(subjects), "a | b | c")
	requireAnswer(t, engine, parse(subjects), "a | c")

	stores, others := wider.(queries.Divisible).Parts()
	if len(stores) != 2 || stores[0] != first || stores[1] != second || len(others) != 1 {
		t.Fatalf("the parts are %v and %v", stores, others)
	}
	requireAnswer(t, others[0], parse(subjects), "c")

	view := withoutSubject{graph.IRI("urn:b")}
	viewed := Must(wider.(queries.Viewable).Through(view))
	requireAnswer(t, viewed, parse(subjects), "a | c")
	requireAnswer(t, wider, parse(subjects), "a | b | c")
	if stores, others := viewed.(queries.Divisible).Parts(); len(stores) > 0 || len(others) != 1 {
		t.Errorf("a view shows its stores: %v and %v", stores, others)
	}
	if _, err := viewed.(queries.Viewable).Through(view); err == nil {
		t.Error("a second view took the place of the first")
	}
}

func TestMemoryBudget(t *testing.T) {
	store := Store(t)
	for engine, want := range map[queries.Budgeted]int64{
		&queries.Engine{}:  graph.DefaultMemory,
		localEngine(store): store.Memory(),
		&queries.Engine{Stores: []*graph.Store{store}, Memory: 5}: 5,
	} {
		if got := engine.MemoryBudget(); got != want {
			t.Errorf("got %d, want %d", got, want)
		}
	}
}

func TestJoiningLocally(t *testing.T) {
	engine := remoteEngine(serve(t, protocol(localEngine(storeOf(t, "<urn:a> <urn:p> <urn:x> .")))))
	joining := queries.LocalJoiner(engine).JoiningLocally()
	requireAnswer(t, joining, parse(subjects), "a")
	for source, want := range map[*queries.Engine]bool{engine: true, joining.(*queries.Engine): false} {
		plan := Must(source.Explain(t.Context(), parse(subjects)))
		if strings.HasPrefix(plan, "sent whole") != want {
			t.Errorf("with LocalJoins %t the plan is %s", source.LocalJoins, plan)
		}
	}
}

func TestEveryParserReturnsASyntaxError(t *testing.T) {
	_, query := queries.Parse("\nASK {", "")
	_, update := queries.ParseUpdate("\nINSERT DATA {", "")
	_, edits := queries.ParseEdits("\nINSERT DATA {")
	_, term := queries.ParseTerm("\n'a'^^")
	for _, err := range []error{query, update, edits, term} {
		fault, ok := errors.AsType[*queries.SyntaxError](err)
		if !ok || fault.Line != 2 || !fault.Unfinished {
			t.Errorf("got %#v", err)
		}
	}
}
