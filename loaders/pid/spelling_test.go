package pid_test

import (
	"slices"
	"testing"

	"github.com/stemma-graph/stemma/loaders/pid"
)

func TestOneSpelling(t *testing.T) {
	for want, tokens := range map[string][]string{
		"orcid:0000-0002-1694-233X": {
			"ORCID:000000021694233x", "http://www.orcid.org/0000-0002-1694-233x/", "orcid:0000 0002 1694 233X",
			"orcid:0000\u20130002\u20131694\u2013233X",
		},
		"ror:0abcde123": {
			"ROR:https://ror.org/0ABCDE123", "https://ror.org/0abcde123/", "ror:ror.org/0abcde123",
		},
		"isni:0000000121032683": {"ISNI:0000 0001 2103 2683", "isni:https://isni.org/isni/0000000121032683"},
		"handle:11104/Ab":       {"handle:https://hdl.handle.net/11104/Ab", "handle:hdl:11104/Ab"},
		"viaf:123":              {"VIAF:VIAF:123", "viaf:http://viaf.org/viaf/123/"},
		"orcid:NONE":            {"orcid:none"},
	} {
		for _, token := range append(tokens, want) {
			p, _ := pid.Parse(token)
			if p.String() != want {
				t.Errorf("%s: got %v, want %s", token, p, want)
			}
			for _, spelling := range p.Spellings() {
				if back := pid.New(p.Scheme, spelling); back != p {
					t.Errorf("%s is no spelling of %v, but of %v", spelling, p, back)
				}
			}
		}
	}
}

func TestSpellingsOfEarlierReleases(t *testing.T) {
	for _, old := range []pid.PID{
		{Scheme: "ror", Value: "https://ror.org/0abcde123"},
		{Scheme: "orcid", Value: "000000021694233X"},
		{Scheme: "handle", Value: "https://hdl.handle.net/11104/1"},
		{Scheme: "rrid", Value: "RRID:SCR_000145"},
	} {
		if all := pid.New(old.Scheme, old.Value).Spellings(); !slices.Contains(all[1:], old.Value) {
			t.Errorf("%v is not among %q", old, all)
		}
	}
}
