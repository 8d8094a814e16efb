package sink

import (
	"strings"

	"github.com/stemma-graph/stemma/loaders/internal/input"
)

const (
	// maxKeys bounds the keys of a counter of one format, because some come from the input.
	maxKeys = 1000
	// maxKeyBytes bounds the length of such a key.
	maxKeyBytes = 200
	// OtherKeys stands for the keys past maxKeys.
	OtherKeys = "(others)"
)

// Of returns the counter that holds the share of one kind of document. Loaded, LeftOut and PassedOver are kept so.
func (c Counter) Of(kind string) Counter { return c + Counter(":"+kind) }

// isBounded reports whether a counter has keys that come from the input.
func (c Counter) isBounded() bool { return strings.HasPrefix(string(c), string(PassedOver.Of(""))) }

// keyCounts is a counter of one worker and one format. The zero value is empty.
type keyCounts struct{ byKey map[string]*int64 }

// formatCounts are the counts of one worker for one format.
type formatCounts struct {
	loaded, leftOut, passedOver keyCounts
	// unnamed counts loaded records of the kind Unnamed, such as the lines of N-Quads, without a look-up for each.
	unnamed int64
}

func (d *Document) keyCountsOf(w *input.Worker, counter Counter) *keyCounts {
	counts := &d.sink.workers[w.N].byFormat[d.format]
	switch counter {
	case Loaded:
		return &counts.loaded
	case LeftOut:
		return &counts.leftOut
	default:
		return &counts.passedOver
	}
}

func (t *keyCounts) add(key string) {
	count := t.byKey[key]
	if count == nil {
		count = t.insert(key)
	}
	*count++
}

// insert returns the count for a key that was not found as it is.
func (t *keyCounts) insert(key string) *int64 {
	key = strings.ToValidUTF8(key[:min(len(key), maxKeyBytes)], "?")
	if t.byKey[key] == nil && len(t.byKey) >= maxKeys {
		key = OtherKeys
	}
	if t.byKey == nil {
		t.byKey = map[string]*int64{}
	}
	if t.byKey[key] == nil {
		// The key may be a slice of a large text, which it must not keep alive.
		t.byKey[strings.Clone(key)] = new(int64)
	}
	return t.byKey[key]
}

// moveTo adds its numbers to counts, and empties them.
func (f *formatCounts) moveTo(counts *Counts, kind string) {
	for counter, t := range map[Counter]*keyCounts{Loaded: &f.loaded, LeftOut: &f.leftOut, PassedOver: &f.passedOver} {
		for key, n := range t.byKey {
			counts.add(counter.Of(kind), key, *n)
		}
	}
	counts.add(Loaded.Of(kind), Unnamed, f.unnamed)
	*f = formatCounts{}
}
