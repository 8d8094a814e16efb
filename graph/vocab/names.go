package vocab

import (
	"regexp"
	"strings"
)

var (
	namespaceOf = Prefixes()
	prefixOf    = inverted(namespaceOf)
)

func inverted(pairs map[string]string) map[string]string {
	inverse := make(map[string]string, len(pairs))
	for key, value := range pairs {
		inverse[value] = key
	}
	return inverse
}

// Abbreviate returns an IRI as a name with one of the Prefixes, if only letters, digits and underscores follow its
// namespace. Every reader of Turtle or SPARQL takes such a name, so this is the form for files. People get Shorten's.
func Abbreviate(iri string) (name string, ok bool) {
	namespace := strings.TrimRightFunc(iri, isWordCharacter)
	prefix, ok := prefixOf[namespace]
	return prefix + ":" + iri[len(namespace):], ok
}

func isWordCharacter(r rune) bool {
	return r == '_' || r >= '0' && r <= '9' || r >= 'a' && r <= 'z' || r >= 'A' && r <= 'Z'
}

var (
	// sparqlLocalName is what may follow a prefix in a query without a backslash, as far as ASCII goes.
	sparqlLocalName = regexp.MustCompile(`^(?:[\w:]|%[[:xdigit:]]{2})(?:[.-]*(?:[\w:-]|%[[:xdigit:]]{2}))*$`)
	// openAIRELocalName is an escaped id, or a path below one.
	openAIRELocalName = regexp.MustCompile(`^[\w:%/.~$&+=@-]+$`)
)

// Shorten returns an IRI as people are shown it: with the prefix of the longest namespace that fits, as in br:0601 or
// bk:44.72. If none fits, it returns the IRI and false. Expand undoes it.
//
// The name can be pasted into a query. Only OpenAIRE's entities, whose IRIs are too long to read, are shortened even
// where a query would need a backslash.
func Shorten(iri string) (name string, ok bool) {
	if name, ok := Abbreviate(iri); ok {
		return name, true
	}
	for end := len(iri); end > 0; {
		// Every namespace ends in one of these characters.
		end = strings.LastIndexAny(iri[:end], "/#:")
		namespace, local := iri[:end+1], iri[end+1:]
		prefix, known := prefixOf[namespace]
		if known && isLocalName(namespace, local) {
			return prefix + ":" + local, true
		}
	}
	return iri, false
}

func isLocalName(namespace, local string) bool {
	if strings.HasPrefix(namespace, OpenAIRE) {
		return openAIRELocalName.MatchString(local)
	}
	return sparqlLocalName.MatchString(local)
}

// Expand returns the IRI of a name that starts with one of the Prefixes. It does not check what follows the colon.
func Expand(name string) (iri string, ok bool) {
	prefix, local, hasColon := strings.Cut(name, ":")
	namespace, known := namespaceOf[prefix]
	if !hasColon || !known {
		return "", false
	}
	return namespace + local, true
}
