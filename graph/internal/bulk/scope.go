package bulk

import (
	"context"
	"encoding/json"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph/internal/dict"
)

// ScopeDefinition says which quads of a subject belong to its record; graph.RecordScope describes the fields.
// Checkpoints hold it as JSON.
type ScopeDefinition struct {
	Kind                string
	Groups              []string
	GroupPrefix         string
	Only, Except, Parts []dict.Term
	Marker              dict.Term
}

func (d *ScopeDefinition) hasGroup(name string) bool {
	return slices.Contains(d.Groups, name) || d.GroupPrefix != "" && strings.HasPrefix(name, d.GroupPrefix)
}

func (d *ScopeDefinition) hasPredicate(predicate dict.Term) bool {
	return (len(d.Only) == 0 || slices.Contains(d.Only, predicate)) && !slices.Contains(d.Except, predicate)
}

// Scope is a definition that a transaction has numbered.
type Scope struct {
	definition  ScopeDefinition
	number      int
	transaction *Transaction
}

// Scope returns the scope with a definition, which it keeps. wasEmpty says that the scope's groups had no quads before
// the transaction, so that there is nothing to replace. Any goroutine may call it.
func (t *Transaction) Scope(ctx context.Context, definition ScopeDefinition) (scope *Scope, wasEmpty bool, err error) {
	earlier, err := t.earlierState(ctx)
	if err != nil {
		return nil, false, err
	}
	return t.numberScope(definition), len(earlier.groupsOf(&definition)) == 0, nil
}

func (t *Transaction) numberScope(definition ScopeDefinition) *Scope {
	key, _ := json.Marshal(definition) // strings and numbers, which never fail
	t.mu.Lock()
	defer t.mu.Unlock()
	number, ok := t.scopeNumbers[string(key)]
	if !ok {
		number = len(t.scopes)
		t.scopeNumbers[string(key)] = number
		t.scopes = append(t.scopes, &Scope{definition, number, t})
	}
	return t.scopes[number]
}
