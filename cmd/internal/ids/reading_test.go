package ids

import (
	"reflect"
	"testing"

	"github.com/stemma-graph/stemma/graph/vocab"
)

func TestTheShortcutForOMIDsChangesNothing(t *testing.T) {
	taken := 0
	for _, start := range []string{"", "omid:", "OMID:", vocab.Meta} {
		for _, kind := range []string{"br/", "br:", "ra/", "id:", "BR/", "zz/", "zz:", "br", ""} {
			for _, number := range []string{"0601", "1", "", "06x", "06/", "06 "} {
				text := start + kind + number
				got, ok := readPlainOMID(text)
				if !ok {
					continue
				}
				taken++
				if want := readAnyForm(text); !reflect.DeepEqual(got, want) {
					t.Errorf("%q: got %+v, want %+v", text, got, want)
				}
			}
		}
	}
	if taken == 0 {
		t.Error("the shortcut was never taken")
	}
}
