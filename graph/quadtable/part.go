package quadtable

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/stemma-graph/stemma/graph"
)

// partPlan says which quads of a store make one part.
type partPlan struct {
	// graphs are the graphs to take. If there are none, it takes all that are not derived.
	graphs []graph.Term
	// sizes has the predicates that may occur, with about the number of their quads.
	sizes map[graph.Term]int64
}

// planParts returns a plan for each derived graph among the wanted ones, and first one for all the others, if any.
// If none is wanted, all are.
func planParts(store *graph.Fingerprints, wanted []graph.Term) []partPlan {
	var (
		loaded       partPlan
		loadedGroups []graph.Group
		derived      []partPlan
	)
	for _, name := range wanted {
		if !IsDerived(name) {
			loaded.graphs = append(loaded.graphs, name)
		}
	}
	for _, group := range store.Groups() {
		isInGroup := func(name graph.Term) bool { return graph.GroupOf(name) == group }
		name := graph.IRI(string(group))
		switch {
		case len(wanted) > 0 && !slices.ContainsFunc(wanted, isInGroup):
		case IsDerived(name):
			derived = append(derived, partPlan{[]graph.Term{name}, predicateSizes(store, group)})
		default:
			loadedGroups = append(loadedGroups, group)
		}
	}
	if len(loadedGroups) == 0 {
		return derived
	}
	loaded.sizes = predicateSizes(store, loadedGroups...)
	return append([]partPlan{loaded}, derived...)
}

func predicateSizes(store *graph.Fingerprints, groups ...graph.Group) map[graph.Term]int64 {
	sizes := map[graph.Term]int64{}
	for _, group := range groups {
		for _, predicate := range store.Predicates(group) {
			sizes[predicate] += store.OfPredicate(group, predicate).Quads
		}
	}
	return sizes
}

// folders returns the keys of the part's folders, the largest predicate's first, and the predicates of each.
func (p partPlan) folders() (keys []string, predicates map[string][]graph.Term) {
	bySize := slices.SortedFunc(maps.Keys(p.sizes), func(a, b graph.Term) int {
		return cmp.Or(cmp.Compare(p.sizes[b], p.sizes[a]), cmp.Compare(a.Value(), b.Value()))
	})
	predicates = map[string][]graph.Term{}
	for rank, predicate := range bySize {
		key := SharedKey
		if rank < MaxKeys {
			key = Key(predicate)
		}
		if predicates[key] == nil {
			keys = append(keys, key)
		}
		predicates[key] = append(predicates[key], predicate)
	}
	return keys, predicates
}

// write writes the part into a new folder in dir, some predicates at a time, and returns the paths of its files.
func (p partPlan) write(ctx context.Context, from *graph.Snapshot, dir string, writers int) (Part, []string, error) {
	part := Part{Name: NewName("data")}
	if len(p.graphs) == 1 && IsDerived(p.graphs[0]) {
		part = Part{Name: NewName(p.graphs[0].Value()), Graph: p.graphs[0].Value()}
	}
	folder := filepath.Join(dir, PartPrefix+part.Name)
	var (
		mu     sync.Mutex // for from, part and the following
		paths  []string
		digest uint64
		tags   = map[string]bool{}
	)
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(writers)
	keys, predicates := p.folders()
	for _, key := range keys {
		group.Go(func() error {
			mu.Lock()
			snapshot, err := from.Clone()
			mu.Unlock()
			if err != nil {
				return err
			}
			w := &folderWriter{dir: filepath.Join(folder, KeyPrefix+key), tags: map[string]bool{}}
			defer w.abandon()
			err = errors.Join(p.copyQuads(ctx, snapshot, predicates[key], w), snapshot.Close())

			mu.Lock()
			defer mu.Unlock()
			part.Quads += w.quads
			part.Bytes += w.bytes
			paths = append(paths, w.paths...)
			digest += w.digest
			maps.Copy(tags, w.tags)
			return err
		})
	}
	err := group.Wait()
	part.Files = int64(len(paths))
	part.Digest = fmt.Sprintf("%016x", digest)
	part.Tags = slices.Sorted(maps.Keys(tags))
	return part, paths, err
}

// copyQuads writes the part's quads that have some predicates, and finishes w.
func (p partPlan) copyQuads(ctx context.Context, from *graph.Snapshot, predicates []graph.Term, w *folderWriter) error {
	graphs := p.graphs
	if len(graphs) == 0 {
		graphs = []graph.Term{{}} // which matches any
	}
	for _, predicate := range predicates {
		for _, name := range graphs {
			for q, err := range from.Quads(ctx, graph.Quad{P: predicate, G: name}) {
				if err != nil {
					return err
				}
				if name.IsZero() && IsDerived(q.G) {
					continue
				}
				if err := w.add(q); err != nil {
					return err
				}
			}
		}
	}
	return w.finish()
}
