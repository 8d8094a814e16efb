package needed

import (
	"net/url"
	"regexp"
	"strings"

	"github.com/stemma-graph/stemma/loaders/pid"
)

// shapes has the schemes that can be listed, each with what its values look like after pid.New.
var shapes = map[string]*regexp.Regexp{
	"doi":      regexp.MustCompile(`^10\.[0-9][0-9.]*/\S`),
	"pmid":     regexp.MustCompile(`^[0-9]+$`),
	"pmcid":    regexp.MustCompile(`^PMC[0-9]+$`),
	"omid":     regexp.MustCompile(`^(br|ra)/[0-9]+$`),
	"openalex": regexp.MustCompile(`^[A-Z][0-9]+$`),
	"orcid":    regexp.MustCompile(`^([0-9]{4}-){3}[0-9]{3}[0-9X]$`),
	"ror":      regexp.MustCompile(`^0[0-9a-z]{6}[0-9]{2}$`),
	"issn":     regexp.MustCompile(`^[0-9]{4}-[0-9]{3}[0-9X]$`),
	"isbn":     regexp.MustCompile(`^[0-9][0-9-]{8,15}[0-9Xx]$`),
	"wikidata": regexp.MustCompile(`^Q[0-9]+$`),
	"arxiv":    regexp.MustCompile(`[0-9]`),
	"handle":   regexp.MustCompile(`^[0-9][^/]*/.`),
	"jid":      regexp.MustCompile(`.`),
}

// bareForms are the values that tell their scheme by themselves. A bare number could be of many.
var bareForms = []struct {
	scheme string
	form   *regexp.Regexp
}{
	{"pmcid", regexp.MustCompile(`^(?i)PMC[0-9]+$`)},
	{"omid", regexp.MustCompile(`^(?i)(br|ra)[/:][0-9]+$`)},
	{"openalex", regexp.MustCompile(`^(?i)[WSAI][0-9]+$`)},
	{"orcid", regexp.MustCompile(`^([0-9]{4}\p{Pd}){3}[0-9]{3}[0-9Xx]$`)},
	{"issn", regexp.MustCompile(`^[0-9]{4}-[0-9]{3}[0-9Xx]$`)},
	{"ror", regexp.MustCompile(`^0[0-9]*[a-z][0-9a-z]*[0-9]{2}$`)},
}

var (
	// address matches the start of a link, whose protocol may be left out.
	address = regexp.MustCompile(`^(?i)(https?://|[a-z][a-z0-9-]*(\.[a-z0-9-]+)+/)`)
	// doiInPath finds the DOI in a link to a resolver, a library's proxy or a publisher.
	doiInPath = regexp.MustCompile(`/(10\.[0-9]{4,}[0-9.]*/.+)`)
)

// inScheme returns the PID of a value, if that has the shape of a scheme.
func inScheme(scheme, value string) (pid.PID, bool) {
	if scheme == "omid" || scheme == "meta" {
		scheme, value = "omid", strings.Replace(strings.ToLower(value), ":", "/", 1)
	}
	p := pid.New(scheme, value)
	shape := shapes[p.Scheme]
	return p, shape != nil && shape.MatchString(p.Value)
}

// parseMarked reads a word that cannot be taken for anything but an id: a DOI, a link, or scheme:value.
func parseMarked(word string) (pid.PID, bool) {
	switch {
	case strings.HasPrefix(word, "10."):
		return inScheme("doi", word)
	case address.MatchString(word):
		return parseLink(word)
	}
	scheme, value, _ := strings.Cut(word, ":")
	if address.MatchString(value) {
		return parseLink(value)
	}
	return inScheme(strings.ToLower(scheme), value)
}

func parseLink(link string) (pid.PID, bool) {
	link, _, _ = strings.Cut(link, "?")
	// Some old DOIs end in this character, which elsewhere starts a fragment.
	if !strings.HasSuffix(link, "2-#") {
		link, _, _ = strings.Cut(link, "#")
	}
	unescaped, err := url.PathUnescape(link)
	if err == nil {
		link = unescaped
	}
	if _, rest, hasProtocol := strings.Cut(link, "://"); hasProtocol {
		link = rest
	}
	if match := doiInPath.FindStringSubmatch(link); match != nil {
		return inScheme("doi", match[1])
	}
	for _, scheme := range [...]string{"arxiv", "handle"} {
		if p := pid.New(scheme, link); p.Value != link {
			return inScheme(scheme, p.Value)
		}
	}
	p, _ := pid.Parse("https://" + link)
	return inScheme(p.Scheme, p.Value)
}

// parseBare reads a value without a scheme. scheme is what its heading names, or "".
func parseBare(word, scheme string) (pid.PID, bool) {
	if p, ok := inScheme(scheme, word); ok {
		return p, true
	}
	for _, bare := range bareForms {
		if bare.form.MatchString(word) {
			return inScheme(bare.scheme, word)
		}
	}
	return pid.PID{}, false
}

var (
	// label matches the name of a scheme that a space parts from its value, as in "DOI: 10.5555/1".
	label = regexp.MustCompile(`(?i)\b(doi|pmid|pmcid|orcid|ror|issn|isbn|omid|openalex|arxiv)` +
		`(\s*:\s*|\s+)([0-9]|\S+[0-9])`)
	// siciEnd matches the semicolon that is part of some old DOIs, with what follows it.
	siciEnd = regexp.MustCompile(`^;[0-9]-`)
)

// wordsIn splits a text at spaces and at the separators of tables.
func wordsIn(text string) (words []string) {
	start := 0
	for i, r := range text + " " {
		isSeparator := isSpace(r) || strings.ContainsRune(`,|"`, r) || r == ';' && !siciEnd.MatchString(text[i:])
		if !isSeparator {
			continue
		}
		if word := trim(text[start:i]); word != "" {
			words = append(words, word)
		}
		start = min(len(text), i+len(string(r)))
	}
	return words
}

// idsIn returns the ids in a line or a cell. Among other words only those count that are marked as ids, since a range
// of pages looks like an ISSN.
func idsIn(text, scheme string) []pid.PID {
	text = strings.ToValidUTF8(text, "?")
	if !strings.HasPrefix(text, "10.") {
		text = label.ReplaceAllString(text, "$1:$3")
	}
	var marked, all []pid.PID
	hasOtherWords := false
	for _, word := range wordsIn(text) {
		p, ok := parseMarked(word)
		if ok {
			marked = append(marked, p)
		} else {
			p, ok = parseBare(word, scheme)
		}
		all = append(all, p)
		hasOtherWords = hasOtherWords || !ok
	}
	if hasOtherWords {
		return marked
	}
	return all
}

// trim takes off the quotes and the brackets that stand around a word.
func trim(word string) string {
	word = strings.Trim(word, "'“”„‘’")
	for _, pair := range [...]string{"<>", "()", "[]", "{}"} {
		if len(word) > 2 && word[0] == pair[0] && word[len(word)-1] == pair[1] {
			return word[1 : len(word)-1]
		}
	}
	return word
}
