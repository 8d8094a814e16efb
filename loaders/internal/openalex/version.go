package openalex

import (
	"math"
	"strings"
	"time"
)

// version orders the copies of a record. Between undated and current lie the times of update, in microseconds.
type version uint64

const (
	// unknown is the version of a field that no copy has had.
	unknown version = 0
	// undated is that of a whole copy without a date.
	undated version = 1
	// current is that of a partial copy without a date. It is an answer of the API, and so taken for the latest.
	current version = math.MaxUint64 - 1
	// removed is that of a merge or a deletion, which outranks all copies.
	removed version = math.MaxUint64
)

func versionOf(updated string) version {
	const withoutZone = len("2006-01-02T15:04:05")
	// time.Parse has a fast way for RFC 3339 only, so the other forms are brought into that.
	updated = strings.Replace(updated, " ", "T", 1)
	switch {
	case len(updated) > withoutZone && updated[len(updated)-1] == 'Z':
	case len(updated) == len(time.DateOnly):
		updated += "T00:00:00Z"
	case !strings.ContainsAny(updated[min(len(updated), withoutZone):], "Z+-"):
		updated += "Z"
	}
	t, err := time.Parse(time.RFC3339, updated)
	if err != nil {
		return undated
	}
	return version(max(int64(undated), t.UnixMicro()))
}

// String returns the form in which a store keeps a version. parseVersion reads it.
func (v version) String() string {
	switch v {
	case unknown:
		return "unknown"
	case undated:
		return "undated"
	}
	return time.UnixMicro(int64(v)).UTC().Format(time.RFC3339Nano)
}

func parseVersion(text string) version {
	if text == unknown.String() {
		return unknown
	}
	return versionOf(text)
}

// wholeSeconds returns the version of what a field of this version says of other records. A store holds such a time
// without a term in its dictionary.
func (v version) wholeSeconds() version {
	if v >= current {
		return undated
	}
	return max(undated, v-v%version(time.Second.Microseconds()))
}
