package remote

import (
	"io"
	"strings"
	"testing"
)

func TestEndlessRowOfAnAnswer(t *testing.T) {
	parts := []io.Reader{strings.NewReader(`{"results":{"bindings":[{"a":{"value":"`)}
	for mebibyte := strings.Repeat("x", 1<<20); len(parts) < 300; {
		parts = append(parts, strings.NewReader(mebibyte))
	}
	_, err := ReadResults(io.MultiReader(parts...), func(Solution) error { return nil })
	if err == nil || !strings.Contains(err.Error(), "longer than 256 MiB") {
		t.Errorf("got %v", err)
	}
}
