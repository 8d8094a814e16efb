package duplicates

import (
	"strings"

	"github.com/stemma-graph/stemma/graph/spill"
)

// disjointSets is a union-find of texts, in which the least text of a set stands for it. The parents are held in
// memory until they outgrow the budget, and on disk from then on.
type disjointSets struct {
	account spill.Account
	// parents has a lesser member of the same set for each text but the least.
	parents map[string]string
	onDisk  *spill.Map
}

// entryBytes is about what an entry of the map costs beside its texts.
const entryBytes = 96

func newDisjointSets(budget *spill.Budget) *disjointSets {
	return &disjointSets{account: spill.Account{Budget: budget}, parents: map[string]string{}}
}

func (s *disjointSets) close() { s.onDisk.Close() }

// least returns the least member of a text's set, and makes it the parent of all on the way there.
func (s *disjointSets) least(text string) (string, error) {
	var passed []string
	for {
		parent, hasParent, err := s.parent(text)
		if err != nil {
			return "", err
		}
		if !hasParent {
			break
		}
		passed = append(passed, text)
		text = parent
	}
	for i := range len(passed) - 1 {
		if err := s.setParent(passed[i], text); err != nil {
			return "", err
		}
	}
	return text, nil
}

func (s *disjointSets) unite(a, b string) error {
	a, err := s.least(a)
	if err != nil {
		return err
	}
	b, err = s.least(b)
	if err != nil || a == b {
		return err
	}
	return s.setParent(max(a, b), min(a, b))
}

func (s *disjointSets) parent(text string) (parent string, hasParent bool, err error) {
	if s.onDisk == nil {
		parent, hasParent = s.parents[text]
		return parent, hasParent, nil
	}
	value, hasParent, err := s.onDisk.Get([]byte(text))
	return string(value), hasParent, err
}

func (s *disjointSets) setParent(text, parent string) (err error) {
	if s.onDisk != nil {
		return s.onDisk.Set([]byte(text), []byte(parent))
	}
	s.parents[strings.Clone(text)] = strings.Clone(parent)
	if s.account.Grow(len(text) + len(parent) + entryBytes) {
		return nil
	}
	s.onDisk, err = s.account.Budget.NewMap()
	if err != nil {
		return err
	}
	for text, parent := range s.parents {
		if err := s.onDisk.Set([]byte(text), []byte(parent)); err != nil {
			return err
		}
	}
	s.parents = nil
	s.account.Release()
	return nil
}
