package marc

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
)

// Several documents of MARCXML become one collection. Each loses its declaration. One that is itself a collection also
// loses its outer tags, if the new ones declare all that they do. Any other, such as an answer of SRU, is kept whole.

const (
	slimNamespace = `"http://www.loc.gov/MARC21/slim"`
	// collectionNamespaces has a space before each declaration.
	collectionNamespaces = ` xmlns=` + slimNamespace + ` xmlns:marc=` + slimNamespace +
		` xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"`
	collectionStart = `<?xml version="1.0" encoding="UTF-8"?>` + "\n<collection" + collectionNamespaces + ">\n"
	collectionEnd   = "\n</collection>\n"
)

var (
	xmlDeclarations = regexp.MustCompile(`^\s*(?:<\?xml\s[^>]*>\s*)?(?:<!DOCTYPE[^>\[]*>\s*)?`)
	collectionOpens = regexp.MustCompile(`^<(?:marc:)?collection(?:\s[^>]*[^>/]|\s)?>`)
	collectionShuts = regexp.MustCompile(`</(?:marc:)?collection\s*>\s*$`)
)

// xmlOpening returns how many bytes a document loses at its start, and whether a start tag is among them.
func xmlOpening(head []byte) (length int, isCollection bool) {
	length = len(xmlDeclarations.Find(head))
	tag := collectionOpens.Find(head[length:])
	isForeign := func(claim []byte) bool {
		spelt := strings.ReplaceAll(string(claim[1:]), "'", `"`)
		return !strings.Contains(collectionNamespaces, " "+spelt)
	}
	if tag == nil || slices.ContainsFunc(namespaceClaim.FindAll(tag, -1), isForeign) {
		return length, false
	}
	return length + len(tag), true
}

// withoutEndTag returns the rest of a collection without its end tag, after which there may be comments.
func withoutEndTag(rest []byte) []byte {
	const name = "collection"
	for end := len(rest); ; {
		at := bytes.LastIndex(rest[:end], []byte(name))
		if at < 0 {
			return rest
		}
		closed := at + 1 + bytes.IndexByte(rest[at:], '>')
		from := max(0, at-len("</marc:"))
		if tag := collectionShuts.FindIndex(rest[from:closed]); tag != nil {
			return slices.Concat(rest[:from+tag[0]], rest[closed:])
		}
		end = at
	}
}
