package dict

import (
	"slices"
	"strconv"
	"testing"
)

// FuzzMentions takes its input as an update, and as the object of one.
func FuzzMentions(f *testing.F) {
	f.Add(
		`DELETE DATA { GRAPH <urn:g> { <urn:a> <urn:b> "c\"d"@en-GB , "1"^^<urn:t> . } }; ` +
			`INSERT DATA { <urn:a> <urn:b> ex:c }`,
	)
	f.Add("BASE <urn:> # data {")
	f.Fuzz(func(t *testing.T, text string) {
		mentions := func(update string) []ID { return AppendMentions(nil, append([]byte{byte(String)}, update...)) }
		if hashes := mentions(text); len(hashes) > len(text) {
			t.Errorf("%d mentions in %d bytes", len(hashes), len(text))
		}
		hashes := mentions("INSERT DATA { <urn:a> <urn:b> " + strconv.Quote(text) + " }")
		if !slices.Contains(hashes, mentionHash(text)) && !slices.Contains(hashes, anyObject) {
			t.Error("the object cannot be found")
		}
	})
}
