package provenance

import (
	"fmt"
	"strings"
	"time"
)

var layouts = []string{
	"2006-01-02T15:04:05Z07:00", "2006-01-02T15:04:05", "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05Z07",
	"2006-01-02T15:04Z07:00", "2006-01-02T15:04", "2006-01-02",
}

// ParseTime reads an ISO 8601 time or date. One without a zone is in zone, or UTC if that is nil.
func ParseTime(text string, zone *time.Location) (time.Time, error) {
	if zone == nil {
		zone = time.UTC
	}
	// Nearly all times have one of these forms, for which the standard library has a short way.
	zoned := text
	if len(text) == len("2006-01-02T15:04:05") && zone == time.UTC {
		zoned += "Z"
	}
	if t, err := time.Parse(time.RFC3339, zoned); err == nil {
		return t.UTC(), nil
	}
	// Some snapshots have their datatype glued into the text.
	bare, _, _ := strings.Cut(text, "^^")
	bare = strings.Replace(strings.Trim(bare, "\" \t\r\n"), " ", "T", 1)
	first := 0
	if !hasZone(bare) {
		first = 1 // a layout that fails costs more than one that fits
	}
	for _, layout := range layouts[first:] {
		if t, err := time.ParseInLocation(layout, bare, zone); err == nil {
			return t.UTC(), nil
		}
	}
	return time.Time{}, fmt.Errorf("%.60q is not a time; write 2021-05-07 or 2021-05-07T09:59:15Z", text)
}

// hasZone reports whether a time names its zone. The hyphens of the date do not count.
func hasZone(text string) bool {
	clock := text[min(len(text), len("2006-01-02T")):]
	return strings.ContainsAny(clock, "Z+-")
}

// Interval is the times from one to another, both included. A zero time leaves its side open.
type Interval struct{ From, To time.Time }

func (i Interval) has(t time.Time) bool {
	return !t.Before(i.From) && (i.To.IsZero() || !t.After(i.To))
}

// end returns To, or a time after all snapshots if that side is open.
func (i Interval) end() time.Time {
	if i.To.IsZero() {
		return time.Date(10000, 1, 1, 0, 0, 0, 0, time.UTC)
	}
	return i.To
}

// Time is an instant. Its text is in UTC, to the second, as OpenCitations' tools
// write it. The zero Time is null in JSON.
type Time struct{ time.Time }

func (t Time) String() string {
	if t.IsZero() {
		return ""
	}
	return t.UTC().Format("2006-01-02T15:04:05-07:00")
}

// MarshalJSON implements json.Marshaler.
func (t Time) MarshalJSON() ([]byte, error) {
	if t.IsZero() {
		return []byte("null"), nil
	}
	return []byte(`"` + t.String() + `"`), nil
}
