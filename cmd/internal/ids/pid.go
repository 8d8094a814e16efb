package ids

import (
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/loaders/metacsv"
	"github.com/stemma-graph/stemma/loaders/pid"
)

// shapes are the identifiers that are known without their scheme, and the links that package pid does not read. The
// first group of a pattern is the value.
var shapes = []struct {
	scheme  string
	pattern *regexp.Regexp
}{
	{"doi", regexp.MustCompile(`^(?i)(?:doi\s+)?(10\.[0-9][0-9.]*/\S+)$`)},
	{"orcid", regexp.MustCompile(`^(?i)(?:orcid\s+)?((?:[0-9]{4}-){3}[0-9]{3}[0-9X])$`)},
	{"issn", regexp.MustCompile(`^(?i)(?:issn\s+|https?://portal\.issn\.org/resource/issn/)?(\d{4}-\d{3}[\dX])$`)},
	{"isbn", regexp.MustCompile(`^(?i)isbn\s+([0-9][0-9 -]+[0-9X])$`)},
	{"isbn", regexp.MustCompile(`^(97[89](?:-?[0-9]){10})$`)},
	{"pmid", regexp.MustCompile(`^(?i)pmid\s+([0-9]+)$`)},
	{"pmcid", regexp.MustCompile(`^(?i)(PMC[0-9]+)$`)},
	{"ror", regexp.MustCompile(`^(?i)(?:ror:)?(?:https?://)?(?:www\.)?ror\.org/(\w+)/?$`)},
	{"viaf", regexp.MustCompile(`^https?://(?:www\.)?viaf\.org/viaf/([0-9]+)/?$`)},
	{"arxiv", regexp.MustCompile(`^https?://arxiv\.org/abs/(\S+)$`)},
	{"openalex", openAlexShape},
}

// PID reads a persistent identifier of a known scheme: as scheme:value, as a link, or bare if its form tells the
// scheme. The value is in the spelling that the loaders give it. An OMID is none, for it is the entity's own name.
func PID(text string) (pid.PID, bool) {
	text = unwrap(text)
	if strings.HasPrefix(text, "<") && strings.HasSuffix(text, ">") {
		text = text[1 : len(text)-1]
	}
	for _, shape := range shapes {
		if m := shape.pattern.FindStringSubmatch(text); m != nil {
			return pid.New(shape.scheme, m[1]), true
		}
	}
	for _, spelling := range []string{text, "https://" + text} {
		if p, ok := pid.Parse(spelling); ok && isKnownScheme(p.Scheme) {
			return p, true
		}
	}
	return pid.PID{}, false
}

func isKnownScheme(scheme string) bool {
	return metacsv.IsScheme(scheme) && scheme != "omid" && scheme != "meta"
}

// spellings returns the forms in which data may have the identifier of a reading. RDF is loaded as it is, ISBNs are
// kept as written, and a store keeps the spelling of the release that wrote it, so the loaders' alone would miss some.
func (r reading) spellings() []pid.PID {
	values := r.pid.Spellings()
	_, afterScheme, hasScheme := strings.Cut(r.typed, ":")
	if hasScheme && pid.New(r.pid.Scheme, afterScheme) == r.pid {
		values = append(values, strings.TrimSpace(afterScheme))
	}
	switch r.pid.Scheme {
	case "doi":
		if start := strings.Index(r.typed, "10."); start >= 0 {
			values = append(values, r.typed[start:])
		}
		if unescaped, err := url.PathUnescape(r.pid.Value); err == nil {
			values = append(values, strings.ToLower(unescaped))
		}
	case "isbn":
		values = append(values, strings.ToUpper(strings.NewReplacer("-", "", " ", "").Replace(r.pid.Value)))
	}
	slices.Sort(values)
	var all []pid.PID
	for _, value := range slices.Compact(values) {
		all = append(all, pid.PID{Scheme: r.pid.Scheme, Value: value})
	}
	return all
}

// Readings returns an identifier, and for a DOI with percent-escapes also that without them. A link has such escapes,
// but a few DOIs have a % of their own.
func Readings(p pid.PID) []pid.PID {
	unescaped, err := url.PathUnescape(p.Value)
	if p.Scheme != "doi" || err != nil || unescaped == p.Value {
		return []pid.PID{p}
	}
	return []pid.PID{p, pid.New("doi", unescaped)}
}
