package dict

import (
	"strings"
	"sync"
)

// Vocabulary remembers, for all readers of one state of a store, the terms that nearly every question has:
// predicates, classes and graphs. It must not serve another state, in which a term may have been pruned.
type Vocabulary struct {
	mu   sync.RWMutex
	ids  map[string]ID
	keys map[ID]string
}

const vocabularySize = 4096

// isVocabulary takes a short IRI that does not end in a digit for one.
func isVocabulary(key string) bool {
	return len(key) < 128 && Kind(key[0]) == IRI && !isDigit(key[len(key)-1])
}

func (v *Vocabulary) id(key []byte) ID {
	if v == nil || Kind(key[0]) != IRI {
		return 0
	}
	v.mu.RLock()
	defer v.mu.RUnlock()
	return v.ids[string(key)]
}

func (v *Vocabulary) key(id ID) string {
	if v == nil {
		return ""
	}
	v.mu.RLock()
	defer v.mu.RUnlock()
	return v.keys[id]
}

func (v *Vocabulary) add(id ID, key string) {
	if v == nil || !isVocabulary(key) {
		return
	}
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.ids == nil || len(v.ids) == vocabularySize {
		v.ids = map[string]ID{}
		v.keys = map[ID]string{}
	}
	key = strings.Clone(key) // not the whole page
	v.ids[key] = id
	v.keys[id] = key
}
