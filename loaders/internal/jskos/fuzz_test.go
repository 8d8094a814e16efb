package jskos

import (
	"strings"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/loaders/internal/input"
)

func FuzzObjects(f *testing.F) {
	f.Add(`{"concordances":[{"uri":"urn:c","mappings":[{"from":{"memberSet":[]},"to":{}},null]}],"annotations":[{}]}`)
	f.Add(`{"uri":"urn:s","notation":["BK"],"concepts":[{"notation":["1"],"narrower":[{"narrower":[{}]}]}]}`)
	f.Fuzz(func(t *testing.T, text string) {
		Recognise(&input.Document{Head: text})
		if _, cause := input.CheckJSON(text); cause != "" {
			return
		}
		count := 0
		for object := range Objects(gjson.Parse(text)) {
			count++
			if !strings.Contains(text, object.Value.Raw) || count > len(text) {
				t.Fatalf("object %d, %s, is no part of the text", count, object.Value.Raw)
			}
			ConceptIn(object.Scheme, object.Value)
			object.Annotation()
		}
	})
}
