package enrichment

import (
	"cmp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/loaders/notation"
)

// rvkScheme is what is known of the RVK: the loaded classes and the sources of mappings. The RVK has nearly a million
// classes, so they lie in tables.
type rvkScheme struct {
	// loaded has each loaded class with the parents that are stated for it, and perhaps "".
	loaded *table
	// named has the classes that are a stated parent or the source of a mapping.
	named *table
	// spans has the possible parents by their spanKey. Each value is the end of the span, its class, and the key of the
	// nearest span before it that ends later.
	spans *table
}

// newRVK returns the RVK with the sources of mappings, which are the keys of a grouping. It closes that.
func newRVK(loaded *table, sources *grouping) *rvkScheme {
	r := &rvkScheme{loaded: loaded, spans: &table{scratch: loaded.scratch}}
	previous := ""
	for _, parents := range loaded.all {
		if parent := r.chooseParent(parents); parent != "" && parent != previous {
			sources.add(parent, "")
			previous = parent
		}
	}
	r.named = sources.table()

	bySpan := loaded.scratch.newGrouping()
	defer bySpan.close()
	for class := range r.classes {
		if span, ok := notation.SpanOf(class); ok && !span.Faulty {
			bySpan.add(spanKey(span), class)
		}
	}
	// With the links to wider spans, parent can step over all those that end too early instead of trying each.
	type openSpan struct{ key, end string }
	var wider []openSpan
	bySpan.each(func(key string, classes list) {
		class, _ := classes.cut()
		span, _ := notation.SpanOf(class)
		for len(wider) > 0 && wider[len(wider)-1].end <= span.End {
			wider = wider[:len(wider)-1]
		}
		widerKey := ""
		if len(wider) > 0 {
			widerKey = wider[len(wider)-1].key
		}
		r.spans.add(key, listOf(span.End, class, widerKey))
		wider = append(wider, openSpan{key, span.End})
	})
	r.spans.endBlock()
	return r
}

// spanKey returns a text that sorts as spans do: by their start, and then the wider first.
func spanKey(span notation.Span) string {
	key := appendKey(make([]byte, 0, 64), span.Start)
	start := len(key)
	key = appendKey(key, span.End)
	for i := start; i < len(key); i++ {
		key[i] = ^key[i]
	}
	return string(key)
}

// classes visits each known class once.
func (r *rvkScheme) classes(yield func(string) bool) {
	for class := range r.loaded.all {
		if !yield(class) {
			return
		}
	}
	for class := range r.named.all {
		if class != "" && !r.loaded.has(class) && !yield(class) {
			return
		}
	}
}

func (r *rvkScheme) has(class string) bool { return r.loaded.has(class) || r.named.has(class) }

// chooseParent returns one of the stated parents of a class, or "". Editions differ, so one that is itself loaded
// comes first.
func (r *rvkScheme) chooseParent(parents list) string {
	first, others := parents.cut()
	if first == "" {
		first, others = others.cut()
	}
	if others == "" || r.loaded.has(first) {
		return first
	}
	for parent := range others.items {
		if r.loaded.has(parent) {
			return parent
		}
	}
	return first
}

// parent returns the stated parent, or else the known class around this one that starts last and ends first.
func (r *rvkScheme) parent(class string) string {
	parents, _ := r.loaded.get(class)
	if stated := r.chooseParent(parents); stated != "" {
		return strings.Clone(stated)
	}
	span, ok := notation.SpanOf(class)
	if !ok {
		return ""
	}
	for entry := r.spans.before(spanKey(span)); entry != ""; {
		end, rest := entry.cut()
		around, rest := rest.cut()
		if end >= span.End {
			return strings.Clone(around)
		}
		widerKey, _ := rest.cut()
		entry, _ = r.spans.get(widerKey)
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
