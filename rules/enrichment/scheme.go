package enrichment

import (
	"cmp"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/stemma-graph/stemma/loaders/notation"
)

// Scheme describes a classification that is not built in, or changes where the records have one that is.
type Scheme struct {
	// Name is its short name, of letters and digits, as mappings have it.
	Name string `json:"name"`
	URI  string `json:"uri,omitempty"`
	// Namespace and a notation make the URI of a class. It is needed only if mappings name classes by URI alone, and
	// those are not loaded.
	Namespace string `json:"namespace,omitempty"`
	// Pattern is a regular expression that all of a notation must match.
	Pattern string `json:"pattern,omitempty"`
	// MARC is a field such as "080", or "084 $2 msc". The default is 084 with the name in $2.
	MARC string `json:"marc,omitempty"`
	// PICA is a field and its subfield, such as "045G$a".
	PICA string `json:"pica,omitempty"`
}

// subjectGroups are those of the German National Library.
const subjectGroups notation.Scheme = "SDNB"

// scheme is what is known of a classification before anything is loaded.
type scheme struct {
	name notation.Scheme
	// uris are its own, the usual one first.
	uris      []string
	namespace string
	pattern   *regexp.Regexp

	// marcTags are its fields in MARC, and marcCodes name it in 084 $2. The first of each is written.
	marcTags, marcCodes []string
	// picaTags are its fields in PICA, of which the first is written, with picaOccurrence. picaCode is the subfield.
	picaTags       []string
	picaOccurrence string
	picaCode       byte
}

var bkPattern = regexp.MustCompile(`^\d\d\.\d\d$`)

func builtInSchemes() []*scheme {
	return []*scheme{
		{
			name:      notation.RVK,
			uris:      []string{"http://bartoc.org/en/node/533"},
			marcCodes: []string{"rvk"},
			picaTags:  []string{notation.RVKTag},
		},
		{
			name:           notation.BK,
			uris:           []string{"http://bartoc.org/en/node/18785"},
			marcCodes:      []string{"bkl", "bcl"},
			picaTags:       []string{notation.BKTag},
			picaOccurrence: "01",
		},
		{
			name: notation.DDC,
			uris: []string{
				"http://bartoc.org/en/node/241", "http://dewey.info/scheme/ddc/", "http://dewey.info/",
				"http://dewey.info/scheme/edition/e23/", "http://dewey.info/scheme/edition/e22/",
			},
			marcTags:  []string{"082", "083"},
			marcCodes: []string{"ddc"},
			picaTags:  []string{"045F", "045H"},
		},
		{
			name:      subjectGroups,
			uris:      []string{"http://bartoc.org/en/node/20049", "http://uri.gbv.de/terminology/sdnb/"},
			namespace: "http://uri.gbv.de/terminology/sdnb/",
			marcCodes: []string{"sdnb"},
			picaTags:  []string{"045G"},
		},
	}
}

func newScheme(name string) *scheme {
	return &scheme{name: notation.Scheme(strings.ToUpper(name)), marcCodes: []string{strings.ToLower(name)}}
}

var (
	schemeName = regexp.MustCompile(`^[A-Za-z0-9]+$`)
	marcPath   = regexp.MustCompile(`^(?:(\d{3})\b)?\s*(?:\$a\s*)?(?:\$2\s*)?([^\s$]*)$`)
	picaPath   = regexp.MustCompile(`^(\d{3}[A-Z@])(?:/(\d\d))?\s*(?:\$([0-9A-Za-z]))?$`)
)

// knownSchemes returns the schemes that are built in, and those that are described.
func knownSchemes(described []Scheme) ([]*scheme, error) {
	known := builtInSchemes()
	for _, d := range described {
		if !schemeName.MatchString(d.Name) {
			return nil, fmt.Errorf("the name of the scheme %q must be of letters and digits, such as nsk", d.Name)
		}
		s := findScheme(known, d.Name)
		if s == nil {
			s = newScheme(d.Name)
			known = append(known, s)
		}
		if err := cmp.Or(s.describe(d), s.setMARC(d.MARC), s.setPICA(d.PICA)); err != nil {
			return nil, fmt.Errorf("the scheme %s: %w", d.Name, err)
		}
	}
	return known, nil
}

func findScheme(schemes []*scheme, name string) *scheme {
	for _, s := range schemes {
		if s.isNamed(name) {
			return s
		}
	}
	return nil
}

func (s *scheme) describe(d Scheme) (err error) {
	if d.URI != "" {
		s.uris = slices.Insert(s.uris, 0, d.URI)
	}
	s.namespace = cmp.Or(d.Namespace, s.namespace)
	if d.Pattern != "" {
		s.pattern, err = regexp.Compile("^(?:" + d.Pattern + ")$")
	}
	return err
}

func (s *scheme) setMARC(path string) error {
	m := marcPath.FindStringSubmatch(strings.TrimSpace(path))
	if m == nil {
		return fmt.Errorf("%q is not a MARC field, such as 080 or 084 $2 msc", path)
	}
	tag, code := cmp.Or(m[1], notation.OtherSchemeTag), m[2]
	switch {
	case !notation.IsClassTag(tag):
		return fmt.Errorf("the MARC field %s holds no classes; use 050, 060, 072, 080, 082, 083 or 084", tag)
	case tag != notation.OtherSchemeTag && code != "":
		return fmt.Errorf("only the MARC field 084 can be told apart by $2, not %s", tag)
	case tag != notation.OtherSchemeTag:
		s.marcTags = slices.Insert(s.marcTags, 0, tag)
	case code != "":
		s.marcCodes = slices.Insert(s.marcCodes, 0, code)
	}
	return nil
}

func (s *scheme) setPICA(path string) error {
	m := picaPath.FindStringSubmatch(strings.TrimSpace(path))
	switch {
	case path == "":
		return nil
	case m == nil || !notation.IsClassTag(m[1]):
		return fmt.Errorf("%q is not a PICA field of the group 045 or 145, such as 045G$a", path)
	case s.hasOwnStatements() || m[1] == notation.RVKTag || m[1] == notation.BKTag:
		return fmt.Errorf("the RVK is always in %s, and the BK in %s", notation.RVKTag, notation.BKTag)
	}
	s.picaTags = []string{m[1]}
	s.picaOccurrence = m[2]
	if m[3] != "" {
		s.picaCode = m[3][0]
	}
	return nil
}

// hasOwnStatements reports whether the loaders know the scheme: they give its classes one IRI each, and state those
// of a PICA record.
func (s *scheme) hasOwnStatements() bool { return s.name == notation.RVK || s.name == notation.BK }

// bareURI leaves out what differs between the spellings of a URI.
func bareURI(uri string) string {
	return strings.TrimSuffix(strings.TrimPrefix(strings.TrimPrefix(uri, "https://"), "http://"), "/")
}

// isNamed reports whether a text is the scheme's name or one of its URIs.
func (s *scheme) isNamed(text string) bool {
	if text == "" {
		return false
	}
	return strings.EqualFold(text, string(s.name)) || s.hasOwnStatements() && notation.SchemeOf(text) == s.name ||
		slices.ContainsFunc(s.uris, func(uri string) bool { return bareURI(uri) == bareURI(text) })
}

// normalize returns the one spelling of a class, or a malformed one as it is.
func (s *scheme) normalize(text string) (class string, ok bool) {
	switch s.name {
	case notation.RVK:
		class, ok = notation.Normalize(text)
	case notation.DDC:
		class, ok = notation.NormalizeDDC(text)
	default:
		class = strings.Join(strings.Fields(text), " ")
		ok = class != "" && !strings.ContainsFunc(class, unicode.IsControl)
	}
	return class, ok && (s.pattern == nil || s.pattern.MatchString(class))
}

// classInIRI returns the class that an IRI shows by its form.
func (s *scheme) classInIRI(iri string) (_ string, ok bool) {
	switch s.name {
	case notation.RVK, notation.BK:
		class, ok := notation.FromIRI(iri)
		return class.Notation, ok && class.Scheme == s.name
	case notation.DDC:
		return notation.DDCFromIRI(iri)
	}
	rest, ok := strings.CutPrefix(iri, s.namespace)
	class, err := url.PathUnescape(strings.TrimSuffix(rest, "/"))
	return class, ok && s.namespace != "" && class != "" && err == nil
}

// spanOf returns the stretch that a class covers, in a scheme whose notations show that.
func (s *scheme) spanOf(class string) (_ notation.Span, ok bool) {
	switch s.name {
	case notation.RVK:
		return notation.SpanOf(class)
	case notation.DDC:
		return notation.DDCSpanOf(class)
	}
	return notation.Span{}, false
}

// isSurelyInner reports whether the notation of a class shows that it has subclasses.
func (s *scheme) isSurelyInner(class string) bool {
	switch s.name {
	case notation.RVK:
		return strings.Contains(class, " - ") || !strings.ContainsAny(class, "0123456789")
	case notation.DDC:
		return len(class) < len("000") || isDDCSpan(class)
	}
	return false
}

func isDDCSpan(class string) bool { return strings.Count(class, "-") == 1 }

var numberAfterLetters = regexp.MustCompile(`\b([A-Z]{2})(\d)`)

// parseClass reads a class as a person types it.
func (s *scheme) parseClass(text string) (string, error) {
	typed := strings.TrimSpace(text)
	if class, ok := s.classInIRI(typed); ok {
		typed = class
	}
	spellings := []string{typed}
	if s.name == notation.RVK {
		spellings = append(spellings, numberAfterLetters.ReplaceAllString(strings.ToUpper(typed), "$1 $2"))
	}
	for _, spelling := range spellings {
		if class, ok := s.normalize(spelling); ok {
			return class, nil
		}
	}
	switch s.name {
	case notation.RVK:
		return "", fmt.Errorf("%q is not an RVK notation, such as WE or 'QP 300 - QP 390'", text)
	case notation.DDC:
		return "", fmt.Errorf("%q is not a class of the DDC, such as 61 or 004.6", text)
	}
	return "", fmt.Errorf("%q is not a notation of the %s", text, s.name)
}

// sortByClass sorts things in the order of a scheme.
func sortByClass[T any](s *scheme, list []T, class func(T) string) {
	slices.SortStableFunc(list, func(a, b T) int {
		x, _ := s.spanOf(class(a))
		y, _ := s.spanOf(class(b))
		return cmp.Or(x.Compare(y), strings.Compare(class(a), class(b)))
	})
}
