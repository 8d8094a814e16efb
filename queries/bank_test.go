package queries

import (
	"maps"
	"slices"
	"testing"
)

func TestEveryQueryOfTheBankSaysWhatItNeeds(t *testing.T) {
	var names []string
	for _, named := range Bank() {
		names = append(names, named.Name)
	}
	slices.Sort(names)
	listed := slices.Sorted(maps.Keys(bankNeeds))
	if !slices.Equal(names, listed) {
		t.Errorf("the bank has %v, but the needs are those of %v", names, listed)
	}
}
