package graph

import (
	"bytes"

	"github.com/stemma-graph/stemma/graph/internal/catalog"
)

// SetNote sets a note, or removes it if value is empty. A note is a small named value that the store keeps beside the
// dataset. It lands with the commit, even if that changes no quad. Any goroutine may call SetNote.
func (tx *Tx) SetNote(name string, value []byte) {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	if tx.notes == nil {
		tx.notes = map[string][]byte{}
	}
	tx.notes[name] = bytes.Clone(value)
}

// takeNotes returns the notes that were set since it was last called.
func (tx *Tx) takeNotes() map[string][]byte {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	notes := tx.notes
	tx.notes = nil
	return notes
}

func (tx *Tx) hasNotes() bool {
	tx.mu.Lock()
	defer tx.mu.Unlock()
	return len(tx.notes) > 0
}

// Note returns the value of a note, or nil if there is none.
func (s *Snapshot) Note(name string) ([]byte, error) { return catalog.ReadNote(s.view, name) }

// Notes returns the notes whose names start with prefix, by their whole names.
func (s *Snapshot) Notes(prefix string) (map[string][]byte, error) {
	return catalog.ReadNotes(s.view, prefix)
}
