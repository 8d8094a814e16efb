package review

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"strconv"

	"github.com/stemma-graph/stemma/cmd/internal/duplicates"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/comparison"
	"github.com/stemma-graph/stemma/rules/decision"
)

// list is the pairs of one kind, as a rule keeps them: each is a node with a probability.
type list struct {
	kind          decision.Kind
	rule, command string
	// probability is the predicate of a node's probability.
	probability string
}

var lists = []list{
	{decision.Link, comparison.Rule, "stemma compare --mapped", vocab.Stemma + "matchProbability"},
	{decision.Duplicate, duplicates.Rule, "stemma meta duplicates", duplicates.ProbabilityProperty},
}

// query returns the name of one of the list's queries:
//   - "ranked" gives the nodes and their probabilities, the least first;
//   - "rest" gives the nodes that are doubtful whatever their probability, likewise;
//   - "pairs" gives for some nodes the subject, the object and the doubt.
func (l list) query(name string) string { return string(l.kind) + "s-" + name }

// rankedNode is a node with its probability, or 0.
type rankedNode struct {
	node        graph.Term
	probability float64
}

// errEnough ends a reading early.
var errEnough = errors.New("the queue is long enough")

// readKept offers the first pairs of a list that a rule has kept.
func (q Queue) readKept(ctx context.Context, l list, found *worst) error {
	if err := rules.WarnIfStale(ctx, q.Source, library.Query(l.query("ranked")).Reads(), false); err != nil {
		return err
	}
	below := math.Inf(1)
	if l.kind == decision.Link {
		below = q.Below
	}
	r := &keptReader{source: q.Source, list: l, found: found, wanted: found.limit}
	err := eachRanked(ctx, q.Source, l, func(n rankedNode) error {
		if n.probability >= below {
			return errNotDoubtful
		}
		return r.add(ctx, n)
	})
	if err == nil || errors.Is(err, errNotDoubtful) {
		err = r.flush(ctx)
	}
	// The rest takes a scan, but is needed only once the others are nearly worked off.
	if err == nil {
		err = eachNode(ctx, q.Source, l.query("rest"), func(n rankedNode) error {
			if n.probability > 0 && n.probability < below {
				return nil
			}
			return r.add(ctx, n)
		})
	}
	if err == nil {
		err = r.flush(ctx)
	}
	if errors.Is(err, errEnough) {
		return nil
	}
	return err
}

// errNotDoubtful ends the reading of the ranked nodes.
var errNotDoubtful = errors.New("all further pairs are probable")

// keptReader turns nodes into items, a batch at a time, until it has offered enough undecided ones.
type keptReader struct {
	source  queries.Source
	list    list
	found   *worst
	wanted  int
	waiting []rankedNode
}

const batchNodes = 256

func (r *keptReader) add(ctx context.Context, n rankedNode) error {
	r.waiting = append(r.waiting, n)
	if len(r.waiting) < batchNodes {
		return nil
	}
	return r.flush(ctx)
}

func (r *keptReader) flush(ctx context.Context) error {
	nodes := make([]graph.Term, len(r.waiting))
	for i, n := range r.waiting {
		nodes[i] = n.node
	}
	items := map[graph.Term]Item{}
	err := library.Each(ctx, r.source, r.list.query("pairs"), "pair", nodes, func(row []graph.Term) error {
		item := Item{Pair: decision.Pair{Subject: row[1].Clone(), Object: row[2].Clone()}, Doubt: unlikelyDoubt}
		switch {
		case r.list.kind == decision.Duplicate:
			item.Doubt = row[3].Clone().Value()
		case !row[3].IsZero():
			item.Doubt = multiMappedDoubt
		}
		items[row[0].Clone()] = item
		return nil
	})
	if err != nil {
		return err
	}
	for _, n := range r.waiting {
		item, isWhole := items[n.node]
		item.Probability = n.probability
		if isWhole && r.found.offer(item) {
			r.wanted--
		}
	}
	r.waiting = r.waiting[:0]
	if r.wanted <= 0 {
		return errEnough
	}
	return nil
}

// probabilityOf reads a probability, or gives 0. A server may give one with more digits than it has.
func probabilityOf(t graph.Term) float64 {
	probability, _ := strconv.ParseFloat(t.Value(), 64)
	return math.Round(probability*10_000) / 10_000
}

func eachNode(ctx context.Context, source queries.Source, query string, visit func(rankedNode) error) error {
	return sequence.Drain(source.Select(ctx, library.Query(query)), func(row []graph.Term) error {
		return visit(rankedNode{row[0].Clone(), probabilityOf(row[1])})
	})
}

// eachRanked visits the nodes of a list that have a probability, the least first.
//
// The query for that sorts them all. A store is spared this: there are fewer than 10,000 different probabilities, and
// its index has the nodes of each together. So the cost is that of the nodes that are visited.
func eachRanked(ctx context.Context, source queries.Source, l list, visit func(rankedNode) error) (err error) {
	store := queries.OnlyStore(source)
	if store == nil {
		return eachNode(ctx, source, l.query("ranked"), visit)
	}
	snapshot, err := store.Snapshot()
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(snapshot.Close(), err) }()
	pattern := graph.Quad{P: graph.IRI(l.probability), G: graph.IRI(rules.Graph(l.rule))}
	values, err := objectsOf(snapshot, pattern.P)
	if err != nil {
		return err
	}
	probabilities := make(map[graph.Term]float64, len(values))
	for _, value := range values {
		probabilities[value] = probabilityOf(value)
	}
	slices.SortStableFunc(values, func(a, b graph.Term) int { return cmp.Compare(probabilities[a], probabilities[b]) })
	for _, value := range values {
		pattern.O = value
		err := sequence.Drain(snapshot.Quads(ctx, pattern), func(q graph.Quad) error {
			return visit(rankedNode{q.S.Clone(), probabilities[value]})
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// objectsOf returns the distinct objects of a predicate.
func objectsOf(snapshot *graph.Snapshot, predicate graph.Term) ([]graph.Term, error) {
	id, err := snapshot.Lookup(predicate)
	if err != nil || id == 0 {
		return nil, err
	}
	cursor := snapshot.Cursor()
	objects := cursor.AppendFirstObjects(nil, id, graph.IDRange{From: 1, To: math.MaxInt64}, math.MaxInt32)
	if err := errors.Join(cursor.Err(), cursor.Close()); err != nil {
		return nil, err
	}
	terms := make([]graph.Term, len(objects))
	return terms, snapshot.Terms(terms, objects)
}
