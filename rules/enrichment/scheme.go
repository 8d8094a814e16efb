package enrichment

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/queries"
)

// tree holds the loaded classes of the BK, each with its stated parent or "".
type tree map[string]string

// link gives each class one parent. Editions differ, so one that is itself loaded comes first.
func (t tree) link(links [][2]string) {
	rank := func(parent string) int {
		if _, loaded := t[parent]; loaded {
			return 0
		}
		return 1
	}
	for _, l := range links {
		child, parent := l[0], l[1]
		old := t[child]
		if old == "" || cmp.Or(rank(parent)-rank(old), strings.Compare(parent, old)) < 0 {
			t[child] = parent
		}
	}
}

// upwards returns a class and its ancestors, nearest first. A circle of links ends where it closes.
func upwards(class string, parent func(string) string) (path []string) {
	for ; class != "" && !slices.Contains(path, class); class = parent(class) {
		path = append(path, class)
	}
	return path
}

// bkScheme is the Basisklassifikation.
type bkScheme struct {
	classes   tree
	ancestors map[string][]string
	inner     map[string]bool
	ppn       map[string]string
	byPPN     map[string]string
}

func (b *bkScheme) has(class string) bool {
	_, ok := b.classes[class]
	return ok
}

func (b *bkScheme) isAbove(upper, lower string) bool {
	return slices.Contains(b.ancestors[lower], upper)
}

func (b *bkScheme) isLeaf(class string) bool { return !b.inner[class] }

// readSchemes returns the BK, and the loaded classes of the RVK as rvkScheme has them.
func readSchemes(ctx context.Context, source queries.Source, s *scratch) (*bkScheme, *table, error) {
	bk := &bkScheme{
		classes:   tree{},
		ancestors: map[string][]string{},
		inner:     map[string]bool{},
		ppn:       map[string]string{},
		byPPN:     map[string]string{},
	}
	rvk := s.newGrouping()
	var links [][2]string
	// state takes a class, with a parent unless that is "".
	state := func(scheme notation.Scheme, class, parent string) {
		switch {
		case scheme == notation.RVK:
			rvk.add(class, parent)
		case parent == "":
			bk.classes[strings.Clone(class)] = ""
		default:
			links = append(links, [2]string{strings.Clone(class), strings.Clone(parent)})
		}
	}
	ppns := map[string][]string{}
	err := selectRows(ctx, source, "bk-classes", func(row []graph.Term) {
		class, ok := notation.FromIRI(row[0].Value())
		if !ok {
			return
		}
		name, property := class.Notation, row[1].Value()
		if property == vocab.Stemma+"authorityPPN" {
			ppns[strings.Clone(name)] = append(ppns[name], row[2].Clone().Value())
			return
		}
		state(class.Scheme, name, "")
		if property != vocab.SKOS+"broader" && property != vocab.SKOS+"narrower" {
			return
		}
		other, _ := notation.FromIRI(row[2].Value())
		switch {
		case other.Scheme != class.Scheme || other.Notation == name:
		case property == vocab.SKOS+"broader":
			state(class.Scheme, name, other.Notation)
		default:
			state(class.Scheme, other.Notation, name)
		}
	})
	bk.classes.link(links)
	for class, parent := range bk.classes {
		path := upwards(class, func(c string) string { return bk.classes[c] })
		bk.ancestors[class] = path[1:]
		bk.inner[parent] = true
	}
	for _, class := range slices.Sorted(maps.Keys(ppns)) {
		if list := sortedSet(ppns[class]); len(list) == 1 {
			bk.ppn[class] = list[0]
			bk.byPPN[list[0]] = class
		} else {
			warning.Report(ctx, "several PPNs", "the tables give BK %s the PPNs %s, so none is used",
				class, strings.Join(list, " and "))
		}
	}
	loaded := rvk.table()
	return bk, loaded, cmp.Or(err, s.failure())
}

// sortedSet returns a sorted copy of a list without its repetitions.
func sortedSet(texts []string) []string {
	if len(texts) == 0 {
		return nil
	}
	sorted := slices.Clone(texts)
	slices.Sort(sorted)
	return slices.Compact(sorted)
}
