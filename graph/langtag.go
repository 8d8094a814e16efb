package graph

import (
	"errors"
	"regexp"
	"strings"
	"sync"
)

// tagNotePrefix starts the name of the note that has the spelling of a language tag. The tag follows in lower case.
const tagNotePrefix = "language-tag/"

// maxTags is how many tags have their spelling noted. Any further ones are put into lower case.
const maxTags = 10_000

// oddCase matches a tag with a subtag that is not in small letters, in capitals, or with a capital first.
var oddCase = regexp.MustCompile(`[a-z0-9][A-Z]|[A-Z]{2}[a-z]`)

// TagSpeller gives each language tag one spelling in a store: the first that any TagSpeller met there. The case of a
// tag means nothing, but "a"@pt-br and "a"@pt-BR are two Terms with two ids, which no join would bring together.
//
// Any goroutine may use it, for as long as its transaction lasts.
type TagSpeller struct {
	tx *Tx

	mu        sync.RWMutex
	spellings map[string]string // by the tag in lower case; nil until the notes are read
}

// NewTagSpeller returns a TagSpeller for what is added in tx. Use only one for a transaction.
func NewTagSpeller(tx *Tx) *TagSpeller { return &TagSpeller{tx: tx} }

// Respell returns t with its language tag, if it has one, as the store spells it.
func (s *TagSpeller) Respell(t Term) (Term, error) {
	if t.Lang() == "" {
		return t, nil
	}
	lower := strings.ToLower(t.Lang())
	s.mu.RLock()
	spelling, known := s.spellings[lower]
	s.mu.RUnlock()
	if known {
		return LangString(t.Value(), spelling), nil
	}
	spelling, err := s.choose(strings.Clone(t.Lang()))
	return LangString(t.Value(), spelling), err
}

// choose returns the spelling of a tag that may be new, and notes it if so.
func (s *TagSpeller) choose(tag string) (string, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.spellings == nil {
		if err := s.readNotes(); err != nil {
			return "", err
		}
	}
	lower := strings.ToLower(tag)
	spelling, known := s.spellings[lower]
	switch {
	case known:
		return spelling, nil
	case len(s.spellings) >= maxTags:
		return lower, nil
	case oddCase.MatchString(tag):
		tag = lower // queries look only for the usual cases
	}
	s.spellings[lower] = tag
	s.tx.SetNote(tagNotePrefix+lower, []byte(tag))
	return tag, nil
}

func (s *TagSpeller) readNotes() error {
	before, err := s.tx.Before()
	if err != nil {
		return err
	}
	notes, err := before.Notes(tagNotePrefix)
	s.spellings = map[string]string{}
	for name, spelling := range notes {
		s.spellings[strings.TrimPrefix(name, tagNotePrefix)] = string(spelling)
	}
	return errors.Join(err, before.Close())
}
