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

// tree holds the loaded classes of a scheme, each with its stated parent or "".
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
		if child != parent && (old == "" || cmp.Or(rank(parent)-rank(old), strings.Compare(parent, old)) < 0) {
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

// readSchemes returns the BK, and the loaded classes of the RVK.
func readSchemes(ctx context.Context, source queries.Source) (*bkScheme, tree, error) {
	bk := &bkScheme{
		classes:   tree{},
		ancestors: map[string][]string{},
		inner:     map[string]bool{},
		ppn:       map[string]string{},
		byPPN:     map[string]string{},
	}
	trees := map[notation.Scheme]tree{notation.BK: bk.classes, notation.RVK: {}}
	links := map[notation.Scheme][][2]string{}
	ppns := map[string][]string{}
	err := selectRows(ctx, source, "bk-classes", func(row []graph.Term) {
		class, ok := notation.FromIRI(row[0].Value())
		if !ok {
			return
		}
		name := strings.Clone(class.Notation)
		property := row[1].Value()
		if property == vocab.Stemma+"authorityPPN" {
			ppns[name] = append(ppns[name], row[2].Clone().Value())
			return
		}
		trees[class.Scheme][name] = ""
		other, _ := notation.FromIRI(row[2].Value())
		switch {
		case other.Scheme != class.Scheme:
		case property == vocab.SKOS+"broader":
			links[class.Scheme] = append(links[class.Scheme], [2]string{name, strings.Clone(other.Notation)})
		case property == vocab.SKOS+"narrower":
			links[class.Scheme] = append(links[class.Scheme], [2]string{strings.Clone(other.Notation), name})
		}
	})
	for scheme, t := range trees {
		t.link(links[scheme])
	}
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
	return bk, trees[notation.RVK], err
}

// sortedSet returns a sorted copy of a list without its repetitions.
func sortedSet(list []string) []string { return slices.Compact(slices.Sorted(slices.Values(list))) }

// rvkScheme is what is known of the RVK: the loaded classes and the sources of mappings.
type rvkScheme struct {
	classes tree
	// spans are the possible parents, by start and then the wider first.
	spans []spanned
}

type spanned struct {
	notation.Span
	class string
	wider int // the nearest before it that ends later, or -1
}

func newRVK(loaded tree, sources []string) *rvkScheme {
	r := &rvkScheme{classes: maps.Clone(loaded)}
	for _, class := range slices.AppendSeq(sources, maps.Values(loaded)) {
		if class != "" {
			r.classes[class] = loaded[class]
		}
	}
	r.spans = make([]spanned, 0, len(r.classes))
	for class := range r.classes {
		if span, ok := notation.SpanOf(class); ok && !span.Faulty {
			r.spans = append(r.spans, spanned{Span: span, class: class})
		}
	}
	slices.SortFunc(r.spans, func(a, b spanned) int {
		return cmp.Or(a.Compare(b.Span), strings.Compare(b.class, a.class))
	})
	// With these links, parent can step over all the spans that end too early instead of trying each.
	for i := range r.spans {
		before := i - 1
		for before >= 0 && r.spans[before].End <= r.spans[i].End {
			before = r.spans[before].wider
		}
		r.spans[i].wider = before
	}
	return r
}

// parent returns the stated parent, or else the known class around this one that starts last and ends first.
func (r *rvkScheme) parent(class string) string {
	if stated := r.classes[class]; stated != "" {
		return stated
	}
	span, ok := notation.SpanOf(class)
	if !ok {
		return ""
	}
	after, _ := slices.BinarySearchFunc(r.spans, span,
		func(s spanned, span notation.Span) int { return s.Compare(span) })
	for i := after - 1; i >= 0; i = r.spans[i].wider {
		if r.spans[i].End >= span.End {
			return r.spans[i].class
		}
	}
	return ""
}

func (r *rvkScheme) path(class string) []string { return upwards(class, r.parent) }

// sortRVK sorts things by their classes, in the order of the RVK.
func sortRVK[T any](list []T, class func(T) string) {
	slices.SortStableFunc(list, func(a, b T) int {
		x, _ := notation.SpanOf(class(a))
		y, _ := notation.SpanOf(class(b))
		return cmp.Or(x.Compare(y), strings.Compare(class(a), class(b)))
	})
}
