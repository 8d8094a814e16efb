package ids

import (
	"fmt"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/loaders/openaire"
	"github.com/stemma-graph/stemma/loaders/pica"
	"github.com/stemma-graph/stemma/loaders/pid"
	"github.com/stemma-graph/stemma/loaders/rdf/token"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/queries/similarity"
)

// reading is all that a text can stand for, judged by its form alone.
type reading struct {
	// written is the IRI that the text is to the letter, once its prefix is expanded. It may be zero.
	written graph.Term
	// meant are other IRIs that the text is a usual spelling of, such as the OMID for the address of its page.
	meant []graph.Term
	// pid is the persistent identifier that the text is, or zero. typed is the text without its wrapping.
	pid   pid.PID
	typed string
	// bracketed says that written stood in angle brackets.
	bracketed bool
	// doubtful says that written has the form of an IRI, but is likelier an identifier or a mistyped prefix.
	doubtful bool
}

func (r reading) isEmpty() bool { return r.written.IsZero() && r.meant == nil && !r.isPID() }

func (r reading) isPID() bool { return r.pid.Scheme != "" }

func (r reading) isOMID() bool { return isMeta(r.written) || len(r.meant) == 1 && isMeta(r.meant[0]) }

// candidates returns written and meant together.
func (r reading) candidates() []graph.Term {
	if r.written.IsZero() {
		return r.meant
	}
	return append([]graph.Term{r.written}, r.meant...)
}

func read(text string) reading {
	if r, ok := readPlainOMID(text); ok {
		return r
	}
	return readAnyForm(text)
}

// readPlainOMID is a shortcut for an OMID as stemma prints it. Lists have millions, and the patterns are slow.
func readPlainOMID(text string) (reading, bool) {
	iri, prefixed := vocab.Expand(text)
	if !prefixed {
		iri = text
	}
	local, inMeta := strings.CutPrefix(iri, vocab.Meta)
	kind, number, _ := strings.Cut(local, "/")
	isNumber := number != "" && strings.Trim(number, "0123456789") == ""
	if !inMeta || !isNumber || !slices.Contains(omidKinds, kind) {
		return reading{}, false
	}
	return reading{written: graph.IRI(iri), typed: text}, true
}

var omidKinds = []string{"br", "id", "ra", "ar", "re"}

func readAnyForm(text string) reading {
	text = unwrap(text)
	if !strings.HasPrefix(text, "<") || !strings.HasSuffix(text, ">") {
		return readBare(text)
	}
	iri, ok := parseNTriples(text)
	if !ok {
		return readBare(unwrap(text[1 : len(text)-1]))
	}
	r := readBare(iri.Value())
	if r.meant == nil && !r.written.IsZero() && r.written != iri {
		r.meant = []graph.Term{r.written} // a prefixed name in brackets
	}
	if r.doubtful && !isKnownScheme(r.pid.Scheme) {
		r.pid = pid.PID{}
	}
	r.written = iri
	r.bracketed = true
	r.doubtful = false
	return r
}

// readBare reads a text that has nothing around it.
func readBare(text string) reading {
	r := readAsIRI(text)
	if r.isOMID() {
		return r
	}
	r.pid, _ = PID(text)
	if r.doubtful && !r.isPID() {
		r.pid, _ = pid.Parse(text) // the loaders keep identifiers of any scheme
	}
	return r
}

// readAsIRI is readBare without regard to persistent identifiers.
func readAsIRI(text string) reading {
	r := reading{typed: text}
	expanded, prefixed := expand(text)
	switch {
	case omidWithoutKind.MatchString(text):
		return r
	case prefixed:
		r.written = expanded
	case token.IsAbsolute(text) && token.IsLegal(text):
		r.written = graph.IRI(text)
		r.doubtful = !hasUsualScheme(text)
	}
	r.meant = spelledBy(text)
	if r.meant != nil {
		r.doubtful = false
	}
	if len(r.meant) == 1 && r.meant[0] == r.written {
		r.meant = nil
	}
	return r
}

func hasUsualScheme(iri string) bool {
	scheme, rest, _ := strings.Cut(iri, ":")
	return strings.HasPrefix(rest, "//") || strings.EqualFold(scheme, "urn")
}

// expand reads a prefixed name, which may have the backslashes that a query needs.
func expand(name string) (graph.Term, bool) {
	iri, ok := vocab.Expand(name)
	if ok && strings.Contains(name, `\`) {
		t, err := queries.ParseTerm(name)
		return t, err == nil
	}
	return graph.IRI(iri), ok && token.IsLegal(iri) && !strings.ContainsFunc(iri, isPadding)
}

var (
	// omidWithoutKind is a slip, although it has the form of a prefixed name.
	omidWithoutKind = regexp.MustCompile(`^omid:[0-9]+$`)
	openAlexShape   = regexp.MustCompile(
		`^(?i)(?:openalex:\s*)?(?:(?:https?://)?(?:api\.|www\.)?openalex\.org/(?:\w+/)?)?([WSVAIFPTC][0-9]+)/?$`)
	openAIREShape = regexp.MustCompile(`^(?:[0-5]0\||[^\s:|/]+::)\S+$`)
	// ppnShape knows a PPN alone, after a label or an ISIL, and in a catalogue's link or a record's IRI.
	ppnShape = regexp.MustCompile(`^(?:(?:\S*[:?&])?PPN[:=]? *|\(DE-627\) *)?(\d+X?)(?:&\S*)?$`)

	openAIREKinds = []openaire.Kind{
		openaire.Product, openaire.Project, openaire.Organization,
		openaire.Datasource, openaire.Community, openaire.Person,
	}
)

// spelledBy returns the entities of which a text is one of the spellings that their sources use.
func spelledBy(text string) []graph.Term {
	prefix, local, _ := strings.Cut(text, ":")
	switch {
	case prefix == "community" && local != "" && !strings.Contains(local, "::"):
		return []graph.Term{openaire.CommunityTerm(local)}
	case prefix == "rvk" && strings.Contains(local, " "):
		return []graph.Term{graph.IRI(notation.New(notation.RVK, strings.TrimSpace(local)).IRI())}
	}
	if _, prefixed := vocab.Expand(text); prefixed && prefix != "omid" && prefix != "openalex" && prefix != "ppn" {
		return nil
	}
	if iri, err := provenance.ParseID(text); err == nil && strings.HasPrefix(iri, vocab.Meta) {
		return []graph.Term{graph.IRI(iri)}
	}
	if m := openAlexShape.FindStringSubmatch(text); m != nil {
		return []graph.Term{graph.IRI(vocab.OpenAlex + strings.ToUpper(m[1]))}
	}
	if ppn, ok := recognisePPN(text); ok {
		return []graph.Term{graph.IRI(vocab.PPN + ppn)}
	}
	if prefix == "ppn" && strings.Contains(local, " ") { // field 001 of a MARC record
		return []graph.Term{graph.IRI(vocab.PPN + url.PathEscape(strings.TrimSpace(local)))}
	}
	return openAIREEntities(text)
}

// openAIREEntities returns the entity of an OpenAIRE id, or one of each kind if the id lacks its numeric prefix.
func openAIREEntities(text string) (entities []graph.Term) {
	if !openAIREShape.MatchString(text) {
		return nil
	}
	for _, kind := range openAIREKinds {
		if entity, err := kind.Parse(text); err == nil {
			entities = append(entities, entity)
		}
	}
	return entities
}

// PPN reads the id of a catalogue's record, for places where nothing else can be meant.
func PPN(text string) (string, error) {
	bare := strings.TrimSuffix(strings.TrimPrefix(unwrap(text), "<"), ">")
	m := ppnShape.FindStringSubmatch(strings.ToUpper(bare))
	if m == nil {
		return "", fmt.Errorf("%.40q is not a PPN", text)
	}
	// A spreadsheet drops leading zeros. They count nothing in the check character, which still confirms the rest.
	if padded := fmt.Sprintf("%09s", m[1]); pica.ValidPPN(padded) {
		return padded, nil
	}
	return m[1], nil
}

// recognisePPN is PPN for places where any id can stand. There a few bare digits are none.
func recognisePPN(text string) (string, bool) {
	const shortest = 8
	if len(text) < shortest && !strings.Contains(strings.ToUpper(text), "PPN") {
		return "", false
	}
	ppn, err := PPN(text)
	return ppn, err == nil
}

// wrappers are the pairs of characters that a spreadsheet, a word processor or a Meta table puts around an id.
var wrappers = [][2]string{
	{`"`, `"`}, {"'", "'"}, {"`", "`"}, {"“", "”"}, {"„", "“"}, {"‘", "’"}, {"«", "»"}, {"[", "]"},
}

// unwrap takes spaces and pairs of quotes off both ends of a text.
func unwrap(text string) string {
	for {
		text = strings.TrimFunc(text, isPadding)
		before := text
		for _, pair := range wrappers {
			rest, opens := strings.CutPrefix(text, pair[0])
			inner, closes := strings.CutSuffix(rest, pair[1])
			if opens && closes {
				text = inner
			}
		}
		if text == before {
			return text
		}
	}
}

// isPadding knows spaces, and the invisible characters that come along when text is copied.
func isPadding(r rune) bool {
	return unicode.IsSpace(r) || r > unicode.MaxASCII && unicode.Is(unicode.Cf, r)
}

// similarPrefix returns the prefix that the start of a text is probably a slip for, or "".
func similarPrefix(text string) string {
	typed, rest, hasColon := strings.Cut(unwrap(text), ":")
	prefixes := vocab.Prefixes()
	if !hasColon || prefixes[typed] != "" || isKnownScheme(strings.ToLower(typed)) {
		return ""
	}
	// The number of an OMID begins with 06, and a slip in two letters is close to many prefixes.
	similar, ok := similarity.Suggest(typed, []string{"ar", "br", "id", "ra", "re"})
	if ok && strings.HasPrefix(rest, "06") {
		return similar
	}
	similar, _ = similarity.Suggest(typed, slices.Collect(maps.Keys(prefixes)))
	return similar
}

// hasMistypedPrefix reports whether a text is surely no IRI. Short schemes such as oai: are all close to some prefix.
func hasMistypedPrefix(text string) bool {
	return strings.IndexByte(text, ':') > len("data") && similarPrefix(text) != ""
}
