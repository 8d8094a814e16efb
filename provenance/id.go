package provenance

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/stemma-graph/stemma/graph/vocab"
)

var (
	// omid matches an OMID with or without its scheme, and the addresses that a browser shows for one.
	omid = regexp.MustCompile(`^(?i)(?:(?:omid|meta)\s*:\s*)?` +
		`(?:(?:https?://)?(?:\w+\.)?(?:w3id\.org/oc|opencitations\.net)/meta/)?` +
		`([a-z]{2})\\?/([0-9]+)(?:/|\.html|(/prov/se/[0-9]+))?$`)
	// prefixedOMID matches one as tables and Turtle write it.
	prefixedOMID = regexp.MustCompile(`^(?i)(ar|br|id|ra|re):([0-9]+)$`)
	fullIRI      = regexp.MustCompile(`^(?:[A-Za-z][A-Za-z0-9+.-]*://|urn:)[^\x00- <>"{}|^\x60\\]+$`)
)

// ParseID returns the IRI of an entity that is given as omid:br/0601, meta:br/0601, br/0601, br:0601, the address of
// its page, or an IRI. Any of them may stand in angle or square brackets.
func ParseID(id string) (string, error) {
	id = withoutBrackets(strings.TrimSpace(id))
	if m := omid.FindStringSubmatch(id); m != nil {
		kind, number, snapshot := m[1], m[2], m[3]
		return vocab.Meta + strings.ToLower(kind+"/"+number+snapshot), nil
	}
	if m := prefixedOMID.FindStringSubmatch(id); m != nil {
		kind, number := m[1], m[2]
		return vocab.Meta + strings.ToLower(kind) + "/" + number, nil
	}
	if fullIRI.MatchString(id) {
		return id, nil
	}
	return "", fmt.Errorf("%.80q is not an entity's id; write omid:br/0601, br:0601 or a full IRI", id)
}

func withoutBrackets(id string) string {
	if len(id) <= 2 {
		return id
	}
	last := len(id) - 1
	if id[0] == '<' && id[last] == '>' || id[0] == '[' && id[last] == ']' {
		return id[1:last]
	}
	return id
}
