// Package review is what the command line and the workbench share for reviewing pairs of records: the queue of doubtful
// ones, reading a pair from ids, setting two records side by side, and explaining decisions. Package decision keeps
// the decisions themselves.
package review

import (
	"cmp"
	"context"
	"embed"
	"errors"
	"slices"

	"github.com/stemma-graph/stemma/cmd/internal/defects"
	"github.com/stemma-graph/stemma/cmd/internal/duplicates"
	"github.com/stemma-graph/stemma/cmd/internal/ids"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/comparison"
	"github.com/stemma-graph/stemma/rules/decision"
)

//go:embed sparql
var files embed.FS

var library = queries.NewLibrary(files)

// Item is a pair in the queue.
type Item struct {
	decision.Pair
	// Probability is that of a match. It is 0 for agents, which have none.
	Probability float64
	// Doubt says why the pair is in the queue.
	Doubt string
}

// The doubts about links.
const (
	unlikelyDoubt    = "the records agree in too little"
	multiMappedDoubt = "the resource is linked to several records"
)

// DefaultBelow is the probability below which a link is doubtful.
const DefaultBelow = 0.9

// Queue finds the doubtful pairs that nobody has decided.
//
// It reads the graphs that compare --mapped and meta duplicates have kept. Where one is lacking and the data is
// small, it runs that analysis itself, and keeps nothing.
type Queue struct {
	Source    queries.Source
	Memory    int64
	Decisions decision.Set
	Kinds     []decision.Kind
	// Below is the probability below which a link is doubtful. Those of a multi-mapped resource are so in any case.
	Below float64
	// AtAnySize lets it run an analysis on data that is not small.
	AtAnySize bool
}

// Head is the beginning of a queue.
type Head struct {
	// Items has the least probable first, and those without a probability last.
	Items   []Item
	HasMore bool
	// Advice has the commands that must run before their pairs can be in the queue.
	Advice []string
}

// First returns so many pairs. It fails with a rules.MissingError if the input for all kinds is missing.
func (q Queue) First(ctx context.Context, limit int) (Head, error) {
	runs, err := rules.Runs(ctx, q.Source)
	if err != nil {
		return Head{}, err
	}
	var (
		head    Head
		missing []error
	)
	found := &worst{limit: limit + 1, decisions: q.Decisions}
	for _, l := range lists {
		if !slices.Contains(q.Kinds, l.kind) {
			continue
		}
		isKept := slices.ContainsFunc(runs, func(r rules.Run) bool { return r.Rule == l.rule })
		isRead, err := q.read(ctx, l, isKept, found)
		if _, isMissing := errors.AsType[*rules.MissingError](err); isMissing {
			missing = append(missing, err)
		} else if err != nil {
			return Head{}, err
		} else if !isRead {
			head.Advice = append(head.Advice, l.command)
		}
	}
	if len(missing) > 0 && len(missing) == len(q.Kinds) {
		return Head{}, missing[0]
	}
	found.trim()
	head.HasMore = len(found.items) > limit
	head.Items = found.items[:min(limit, len(found.items))]
	return head, nil
}

// read offers the pairs of a list, unless it is not kept and working it out would take too long.
func (q Queue) read(ctx context.Context, l list, isKept bool, found *worst) (isRead bool, err error) {
	if isKept {
		return true, q.readKept(ctx, l, found)
	}
	isSmall, err := isSmallStore(q.Source)
	if err != nil || !isSmall && !q.AtAnySize {
		return false, err
	}
	// What these analyses warn of is told when they are run.
	ctx = warning.WithHandler(ctx, func(warning.Warning) {})
	if l.kind == decision.Link {
		return true, q.findLinks(ctx, found)
	}
	return true, q.findDuplicates(ctx, found)
}

// mostQuadsToAnalyse is the size of the largest store whose queue is worked out for each request.
const mostQuadsToAnalyse = 200_000

func isSmallStore(source queries.Source) (bool, error) {
	store := queries.OnlyStore(source)
	if store == nil {
		return false, nil
	}
	snapshot, err := store.Snapshot()
	if err != nil {
		return false, err
	}
	isSmall := snapshot.Len() <= mostQuadsToAnalyse
	return isSmall, snapshot.Close()
}

func (q Queue) findLinks(ctx context.Context, found *worst) error {
	env := rules.Env{Source: q.Source, Memory: q.Memory}
	return comparison.Mapped(ctx, env, comparison.Options{}, func(p comparison.Pair) error {
		item := Item{Probability: p.Match.Probability, Doubt: unlikelyDoubt}
		if len(p.Matches) > 1 {
			item.Doubt = multiMappedDoubt
		} else if item.Probability >= q.Below {
			return nil
		}
		resource, err := ids.IRI(p.OriginID)
		item.Pair = decision.Pair{Subject: resource, Object: graph.IRI(vocab.OpenAlex + p.TargetID)}
		found.offer(item)
		return err
	})
}

func (q Queue) findDuplicates(ctx context.Context, found *worst) (err error) {
	opts := duplicates.Options{
		Kinds: []string{defects.DuplicateResource, defects.DuplicateAgent}, Memory: q.Memory, Decisions: q.Decisions,
	}
	opts.CSVLacksAuthors, err = duplicates.CSVLacksAuthors(ctx, q.Source)
	if err != nil {
		return err
	}
	return duplicates.Find(ctx, q.Source, opts, func(g duplicates.Group) error {
		probabilities, err := duplicates.Probabilities(ctx, q.Source, g.Open)
		for _, open := range g.Open {
			found.offer(Item{Pair: open.Pair, Probability: probabilities[open.Pair], Doubt: open.Doubt})
		}
		return err
	})
}

// worst keeps the first few of the undecided pairs that it is offered, in the order of the queue. Pairs that are
// equally probable stay in the order in which they came, so that a longer queue starts like a shorter one.
type worst struct {
	limit     int
	decisions decision.Set
	items     []Item
}

// offer reports whether the item is undecided.
func (w *worst) offer(item Item) bool {
	_, isDecided := w.decisions.On(item.Pair)
	_, fault := decision.NewPair(item.Subject, item.Object)
	if isDecided || fault != nil {
		return false
	}
	w.items = append(w.items, item)
	if len(w.items)/2 > w.limit {
		w.trim()
	}
	return true
}

func (w *worst) trim() {
	slices.SortStableFunc(w.items, func(a, b Item) int {
		return cmp.Compare(cmp.Or(a.Probability, 1), cmp.Or(b.Probability, 1))
	})
	w.items = w.items[:min(len(w.items), w.limit)]
}
