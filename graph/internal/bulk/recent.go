package bulk

import (
	"encoding/binary"

	"github.com/stemma-graph/stemma/graph/internal/dict"
)

const (
	goldenRatio = 0x9E3779B97F4A7C15 // times 2^64

	recentIDBits  = 12
	recentIRIBits = 8
)

// recentIDs has the locals of the ids that a writer met last, one in each slot. An id that it has forgotten gets a
// second local, and ranking joins the two. That is cheaper than a table of all ids, which misses the processor's cache.
type recentIDs [1 << recentIDBits]recentID

type recentID struct {
	id    dict.ID
	local local
}

func (r *recentIDs) slot(id dict.ID) *recentID { return &r[id*goldenRatio>>(64-recentIDBits)] }

// recentIRIs has the pending IRIs that a writer met last, one in each slot. It finds predicates, classes and graphs
// without hashing their whole text.
type recentIRIs [1 << recentIRIBits]pendingTerm

func (r *recentIRIs) slot(iri string) *pendingTerm { return &r[hashOfIRI(iri)] }

// hashOfIRI has recentIRIBits bits. It reads only the end of the text, which is where the names of a vocabulary differ.
func hashOfIRI(iri string) uint8 {
	hash := uint64(len(iri))
	if len(iri) >= 8 {
		hash += binary.LittleEndian.Uint64([]byte(iri[len(iri)-8:]))
	}
	return uint8(hash * goldenRatio >> (64 - recentIRIBits))
}
