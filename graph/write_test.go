package graph

import (
	"strings"
	"testing"
)

func TestCommandIsDescribedWithoutSecrets(t *testing.T) {
	for args, want := range map[string]string{
		"":                                 "a program",
		"/usr/bin/stemma load secret.csv":  "stemma load",
		"stemma.exe map":                   "stemma map",
		"tool --password secret run":       "tool",
		"tool https://me:secret@host/ run": "tool",
	} {
		if got := describeCommand(strings.Fields(args)); got != want {
			t.Errorf("%q: got %q", args, got)
		}
	}
}
