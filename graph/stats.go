package graph

import (
	"encoding/json"
	"time"

	"github.com/stemma-graph/stemma/graph/internal/catalog"
	"github.com/stemma-graph/stemma/graph/internal/kv"
)

// Stats describes a store. The counts are exact, and reading them scans nothing.
type Stats struct {
	Quads      int64  `json:"quads"`
	Graphs     int64  `json:"graphs"` // named graphs
	Subjects   int64  `json:"subjects"`
	Predicates int64  `json:"predicates"`
	Bytes      int64  `json:"bytes"`
	Format     int    `json:"format"`
	Loads      []Load `json:"loads"`
}

// Load is the record of a load that changed the store. It is not part of the dataset.
type Load struct {
	Time    time.Time  `json:"time"`
	Paths   []string   `json:"paths"`
	Kinds   []LoadKind `json:"kinds"`
	Added   int64      `json:"added"`
	Skipped int64      `json:"skipped"`
}

// LoadKind says how much of a load came in one kind of file.
type LoadKind struct {
	Kind  string `json:"kind"`
	Files int64  `json:"files"`
	Read  int64  `json:"read"`
}

// Len returns the number of quads.
func (s *Snapshot) Len() int64 { return s.totals.Quads }

// Stats describes the snapshot.
func (s *Snapshot) Stats() (Stats, error) {
	encoded, err := catalog.ReadLoads(s.view)
	if err != nil {
		return Stats{}, err
	}
	loads := make([]Load, len(encoded))
	for i, data := range encoded {
		if json.Unmarshal(data, &loads[i]) != nil {
			return Stats{}, kv.Corrupt("the record of a load cannot be decoded")
		}
	}
	t := s.totals
	return Stats{
		Quads: t.Quads, Graphs: t.Graphs, Subjects: t.Subjects, Predicates: t.Predicates,
		Bytes: s.view.Bytes(), Format: s.view.Format(), Loads: loads,
	}, nil
}
