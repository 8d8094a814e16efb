package jsonld

import (
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/loaders/rdf/token"
)

// maxNesting limits the depth of a record, and of terms that build on each other.
const maxNesting = 200

// member is a key of an object with its value.
type member struct {
	key   string
	value gjson.Result
}

// membersOf lists the members of an object. Any other value has none.
func membersOf(object gjson.Result) []member {
	if !object.IsObject() {
		return nil
	}
	members := make([]member, 0, 2)
	for key, value := range object.ForEach {
		members = append(members, member{key.Str, value})
	}
	return members
}

func sortByKey(members []member) {
	slices.SortStableFunc(members, func(a, b member) int { return strings.Compare(a.key, b.key) })
}

// find returns the first value with a key, or one that does not exist.
func find(members []member, key string) gjson.Result {
	for i := range members {
		if members[i].key == key {
			return members[i].value
		}
	}
	return gjson.Result{}
}

// elementsOf lists the elements of an array. Any other value is its own only element.
func elementsOf(value gjson.Result) (elements []gjson.Result) {
	if !value.IsArray() {
		return []gjson.Result{value}
	}
	for _, element := range value.ForEach {
		elements = append(elements, element)
	}
	return elements
}

func isStringOrNull(v gjson.Result) bool { return v.Type == gjson.String || v.Type == gjson.Null }

func isDirection(v gjson.Result) bool {
	return v.Type == gjson.Null || v.Str == "ltr" || v.Str == "rtl"
}

func isKeyword(text string) bool {
	switch text {
	case "@base", "@container", "@context", "@direction", "@graph", "@id", "@import", "@included", "@index", "@json",
		"@language", "@list", "@nest", "@none", "@prefix", "@propagate", "@protected", "@reverse", "@set", "@type",
		"@value", "@version", "@vocab":
		return true
	}
	return false
}

// looksLikeKeyword reports whether a text is an @ and letters. JSON-LD keeps all of those for itself.
func looksLikeKeyword(text string) bool {
	isNoLetter := func(r rune) bool { return r|0x20 < 'a' || r|0x20 > 'z' }
	return len(text) > 1 && text[0] == '@' && !strings.ContainsFunc(text[1:], isNoLetter)
}

func isBlank(text string) bool { return strings.HasPrefix(text, "_:") }

// isIRI reports whether a text can name a node. Of the characters that an IRI must escape, it refuses only the space:
// IRIs that are made from DOIs have the others, and are meant as they stand.
func isIRI(text string) bool { return token.IsAbsolute(text) && strings.IndexByte(text, ' ') < 0 }

// isProperty is isIRI for a predicate. A second # comes from a key with a fragment under a @vocab that has one.
func isProperty(text string) bool {
	return isIRI(text) && strings.IndexByte(text[strings.IndexByte(text, '#')+1:], '#') < 0
}
