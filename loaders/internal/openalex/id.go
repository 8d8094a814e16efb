package openalex

import (
	"strconv"

	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/pid"
)

// ID is the id of a record, such as W123.
type ID struct {
	Letter byte
	Number uint64
}

// ParseID reads an id, short or as a URL.
func ParseID(s string) (ID, bool) {
	s = pid.New("openalex", s).Value
	if len(s) < 2 || s[0] < 'A' || s[0] > 'Z' {
		return ID{}, false
	}
	n, err := strconv.ParseUint(s[1:], 10, 64)
	return ID{s[0], n}, err == nil
}

func (id ID) String() string { return string(rune(id.Letter)) + strconv.FormatUint(id.Number, 10) }

// IRI returns the id as a URL.
func (id ID) IRI() string { return vocab.OpenAlex + id.String() }

// Matters reports whether id is that of a Work or a Source. In 2021 a Source was a venue, with a V.
func (id ID) Matters() bool { return id.Letter == 'W' || id.Letter == 'S' || id.Letter == 'V' }
