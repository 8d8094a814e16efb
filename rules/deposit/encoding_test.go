package deposit_test

import (
	"strings"
	"testing"

	"github.com/stemma-graph/stemma/rules/deposit"
)

func TestCrossrefInACodePageIsRefused(t *testing.T) {
	row, err := deposit.FromCrossref([]byte("{\"DOI\": \"10.5555/a\", \"title\": [\"\xc9tudes\"]}"))
	if err == nil || !strings.Contains(err.Error(), "not UTF-8") {
		t.Errorf("got %q, %v", row, err)
	}
}
