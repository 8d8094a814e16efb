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
	// Some snapshots have their datatype glued into the text.
	bare, _, _ := strings.Cut(text, "^^")
	bare = strings.Replace(strings.Trim(bare, "\" \t\r\n"), " ", "T", 1)
	for _, layout := range layouts {
		if t, err := time.ParseInLocation(layout, bare, zone); err == nil {
			return t.UTC(), nil
		}
	}
	return time.Time{}, fmt.Errorf("%.60q is not a time; write 2021-05-07 or 2021-05-07T09:59:15Z", text)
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
