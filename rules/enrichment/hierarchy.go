package enrichment

import (
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/loaders/notation"
)

// hierarchy is the tree of the known classes of a scheme: the loaded ones and the sources of mappings.
type hierarchy struct {
	*loadedScheme
	// named has the classes that are a stated parent or the source of a mapping.
	named *table
	// spans has the possible parents by their spanKey. Each value is the end of the span, its class, and the key of the
	// nearest span before it that ends later.
	spans *table
}

// newHierarchy returns the tree of a scheme and of some more classes, which are the keys of a grouping. It closes that.
func newHierarchy(s *loadedScheme, sources *grouping) *hierarchy {
	loaded := s.loaded
	h := &hierarchy{loadedScheme: s, spans: &table{scratch: loaded.scratch}}
	previous := ""
	for class, parents := range loaded.all {
		s.addImplied(class, sources)
		if parent := h.chooseParent(parents); parent != "" && parent != previous {
			sources.add(parent, "")
			previous = parent
		}
	}
	h.named = sources.table()

	bySpan := loaded.scratch.newGrouping()
	defer bySpan.close()
	for class := range h.classes {
		span, ok := s.spanOf(class)
		if ok && !span.Faulty && (s.name != notation.DDC || isDDCSpan(class)) {
			bySpan.add(spanKey(span), class)
		}
	}
	// With the links to wider spans, parent can step over all those that end too early instead of trying each.
	type openSpan struct{ key, end string }
	var wider []openSpan
	bySpan.each(func(key string, classes list) {
		class, _ := classes.cut()
		span, _ := s.spanOf(class)
		for len(wider) > 0 && wider[len(wider)-1].end <= span.End {
			wider = wider[:len(wider)-1]
		}
		widerKey := ""
		if len(wider) > 0 {
			widerKey = wider[len(wider)-1].key
		}
		h.spans.add(key, listOf(span.End, class, widerKey))
		wider = append(wider, openSpan{key, span.End})
	})
	h.spans.endBlock()
	return h
}

// addImplied adds the classes that the notation of one implies: in the DDC, those with fewer digits.
func (s *scheme) addImplied(class string, classes *grouping) {
	if s.name != notation.DDC {
		return
	}
	for _, implied := range upwards(notation.DDCParent(class), notation.DDCParent) {
		classes.add(implied, "")
	}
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
func (h *hierarchy) classes(yield func(string) bool) {
	for class := range h.loaded.all {
		if !yield(class) {
			return
		}
	}
	for class := range h.named.all {
		if class != "" && !h.loaded.has(class) && !yield(class) {
			return
		}
	}
}

func (h *hierarchy) has(class string) bool { return h.loaded.has(class) || h.named.has(class) }

// chooseParent returns one of the stated parents of a class, or "". Editions differ, so one that is itself loaded
// comes first.
func (h *hierarchy) chooseParent(parents list) string {
	first, others := parents.cut()
	if first == "" {
		first, others = others.cut()
	}
	if others == "" || h.loaded.has(first) {
		return first
	}
	for parent := range others.items {
		if h.loaded.has(parent) {
			return parent
		}
	}
	return first
}

// parent returns the stated parent, or else the one that the notation shows.
func (h *hierarchy) parent(class string) string {
	parents, _ := h.loaded.get(class)
	if stated := h.chooseParent(parents); stated != "" {
		return strings.Clone(stated)
	}
	around := h.around(class)
	if h.name != notation.DDC {
		return around
	}
	// A span comes between a number and the one with a digit less only if it lies in that.
	shorter := notation.DDCParent(class)
	if around != "" && strings.HasPrefix(notation.DDCParent(around), shorter) {
		return around
	}
	return shorter
}

// around returns the known class around this one that starts last and ends first.
func (h *hierarchy) around(class string) string {
	span, ok := h.spanOf(class)
	if !ok {
		return ""
	}
	for entry := h.spans.before(spanKey(span)); entry != ""; {
		end, rest := entry.cut()
		around, rest := rest.cut()
		if end >= span.End {
			return strings.Clone(around)
		}
		widerKey, _ := rest.cut()
		entry, _ = h.spans.get(widerKey)
	}
	return ""
}

func (h *hierarchy) path(class string) []string { return upwards(class, h.parent) }

// upwards returns a class and its ancestors, nearest first. A circle of links ends where it closes.
func upwards(class string, parent func(string) string) (path []string) {
	for ; class != "" && !slices.Contains(path, class); class = parent(class) {
		path = append(path, class)
	}
	return path
}
