package pid

import (
	"slices"
	"strings"
)

// links has, for the schemes that sources also write as links, what stands between https:// and the value.
var links = map[string][]string{
	"ror":     {"ror.org/", "www.ror.org/"},
	"isni":    {"isni.org/isni/", "www.isni.org/isni/", "isni.org/"},
	"handle":  {"hdl.handle.net/"},
	"viaf":    {"viaf.org/viaf/", "www.viaf.org/viaf/"},
	"arxiv":   {"arxiv.org/abs/"},
	"fundref": {"doi.org/10.13039/", "dx.doi.org/10.13039/"},
}

// labels has the names that sources put before a value once more, in their usual case.
var labels = map[string]string{
	"ror": "ROR:", "isni": "ISNI:", "handle": "hdl:", "viaf": "VIAF:", "arxiv": "arXiv:",
	"rrid": "RRID:", "rnsr": "RNSR:", "ringgold": "RingGold:", "nif": "NIF:", "fundref": "10.13039/",
}

var protocols = [...]string{"https://", "http://", ""}

// bare returns a value without the labels and the links of its scheme.
func bare(scheme, value string) string {
	for {
		shorter := withoutLink(scheme, value)
		shorter, _ = cutPrefixFold(shorter, labels[scheme])
		shorter = strings.TrimSpace(shorter)
		if shorter == value || shorter == "" {
			return value
		}
		value = shorter
	}
}

func withoutLink(scheme, value string) string {
	for _, protocol := range protocols {
		address, hasProtocol := cutPrefixFold(value, protocol)
		for _, link := range links[scheme] {
			rest, isLink := cutPrefixFold(address, link)
			if hasProtocol && isLink {
				return strings.TrimRight(rest, "/")
			}
		}
	}
	return value
}

func cutPrefixFold(s, prefix string) (rest string, found bool) {
	if len(s) < len(prefix) || !strings.EqualFold(s[:len(prefix)], prefix) {
		return s, false
	}
	return s[len(prefix):], true
}

// codeLength is the number of characters in an ORCID or an ISNI.
const codeLength = 16

// codeIn returns the characters of an ORCID or an ISNI without spaces and dashes, if a value is one.
func codeIn(value string) (code string, ok bool) {
	characters := make([]byte, 0, codeLength)
	for _, r := range value {
		isDash := r == '-' || r >= '\u2010' && r <= '\u2015'
		switch {
		case r >= '0' && r <= '9':
			characters = append(characters, byte(r))
		case (r == 'x' || r == 'X') && len(characters) == codeLength-1:
			characters = append(characters, 'X')
		case r != ' ' && !isDash:
			return "", false
		}
	}
	return string(characters), len(characters) == codeLength
}

// inFours parts a code into groups of four characters.
func inFours(code, separator string) string {
	return code[:4] + separator + code[4:8] + separator + code[8:12] + separator + code[12:]
}

func spellORCID(value string) string {
	isSpelt := len(value) == codeLength+3 && value[4] == '-' && value[9] == '-' && value[14] == '-'
	if isSpelt {
		return value
	}
	code, ok := codeIn(strings.TrimPrefix(value, "ORCID:"))
	if !ok {
		return value
	}
	return inFours(code, "-")
}

func spellISNI(value string) string {
	code, ok := codeIn(value)
	if !ok {
		return value
	}
	return code
}

// Spellings returns p's value, and after it the other usual ways to write it. Data that was loaded as RDF, or by an
// earlier release of this package, may have any of them.
func (p PID) Spellings() []string {
	all := []string{p.Value}
	add := func(values ...string) {
		for _, value := range values {
			if !slices.Contains(all, value) {
				all = append(all, value)
			}
		}
	}
	code, isCode := codeIn(p.Value)
	switch p.Scheme {
	case "doi", "issn", "wikidata":
		add(strings.ToUpper(p.Value), strings.ToLower(p.Value))
	case "pmcid":
		add(strings.TrimPrefix(p.Value, "PMC"), strings.ToLower(p.Value))
	case "ror":
		add(strings.ToUpper(p.Value), "https://ror.org/"+strings.ToUpper(p.Value), "https://ror.org/"+p.Value+"/")
	case "orcid", "orcid_pending", "isni":
		if isCode {
			add(code, inFours(code, "-"), inFours(code, " "), strings.ToLower(p.Value))
		}
	}
	if labels[p.Scheme] != "" {
		add(labels[p.Scheme] + p.Value)
	}
	for _, link := range links[p.Scheme] {
		for _, protocol := range protocols {
			add(protocol + link + p.Value)
		}
	}
	return all
}
