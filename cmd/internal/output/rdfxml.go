package output

import (
	"bufio"
	"encoding/hex"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"iter"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// ErrNotInRDFXML is the error for a statement that RDF/XML has no way to write.
var ErrNotInRDFXML = errors.New("RDF/XML cannot hold")

func writeRDFXML(w io.Writer, triples iter.Seq2[graph.Quad, error]) error {
	out := bufio.NewWriter(w)
	_, _ = out.WriteString(xml.Header + `<rdf:RDF xmlns:rdf="` + vocab.RDF + `">` + "\n") // the error sticks
	for triple, err := range triples {
		if err != nil {
			return err
		}
		if err := writeDescription(out, triple); err != nil {
			return err
		}
	}
	_, _ = out.WriteString("</rdf:RDF>\n") // Flush returns the error
	return out.Flush()
}

func writeDescription(out io.Writer, t graph.Quad) error {
	namespace, name, ok := splitPredicate(t.P.Value())
	if !ok {
		return fmt.Errorf("%w the predicate %.200v, which cannot be the name of an element; use Turtle or N-Triples",
			ErrNotInRDFXML, t.P)
	}
	for _, text := range []string{t.S.Value(), t.P.Value(), t.O.Value(), t.O.Datatype()} {
		if !utf8.ValidString(text) || strings.ContainsFunc(text, isForbiddenInXML) {
			return fmt.Errorf("%w %.200v, which has a character that XML forbids; use Turtle or N-Triples",
				ErrNotInRDFXML, t)
		}
	}
	attribute, text := "", escapeXML(t.O.Value())
	switch {
	case !t.O.IsLiteral():
		attribute = " " + nodeAttribute("resource", t.O)
		text = ""
	case t.O.Lang() != "":
		attribute = ` xml:lang="` + escapeXML(t.O.Lang()) + `"`
	case !t.O.IsString():
		attribute = ` rdf:datatype="` + escapeXML(t.O.Datatype()) + `"`
	}
	property := `<p:` + name + ` xmlns:p="` + escapeXML(namespace) + `"` + attribute + `>` + text + `</p:` + name + `>`
	_, err := fmt.Fprintf(out, "<rdf:Description %s>%s</rdf:Description>\n", nodeAttribute("about", t.S), property)
	return err
}

// syntaxNames are the names in RDF's namespace that a parser takes for syntax, and not for a predicate.
var syntaxNames = []string{
	"RDF", "Description", "ID", "about", "parseType", "resource", "nodeID", "datatype", "li",
	"aboutEach", "aboutEachPrefix", "bagID",
}

// splitPredicate cuts an IRI before the longest end that can be the name of an element.
func splitPredicate(iri string) (namespace, name string, ok bool) {
	startsName := func(r rune) bool { return r == '_' || unicode.IsLetter(r) }
	continuesName := func(r rune) bool { return startsName(r) || unicode.IsDigit(r) || r == '.' || r == '-' }
	name = iri[len(strings.TrimRightFunc(iri, continuesName)):]
	name = strings.TrimLeftFunc(name, func(r rune) bool { return !startsName(r) })
	namespace = strings.TrimSuffix(iri, name)
	reserved := namespace == vocab.RDF && slices.Contains(syntaxNames, name) ||
		namespace == "http://www.w3.org/2000/xmlns/"
	return namespace, name, namespace != "" && !reserved && isXMLName(name)
}

var asciiName = regexp.MustCompile(`^[A-Za-z_][\w.-]*$`)

// isXMLName asks a parser about letters beyond ASCII, of which XML allows only some.
func isXMLName(name string) bool {
	return asciiName.MatchString(name) || xml.Unmarshal([]byte("<"+name+"/>"), new(struct{})) == nil
}

func isForbiddenInXML(r rune) bool {
	return r < ' ' && r != '\t' && r != '\n' && r != '\r' || r == 0xFFFE || r == 0xFFFF
}

// nodeAttribute returns the attribute that names a node. A blank node keeps its label if XML allows it. Other labels
// become an underscore and hexadecimal digits, and so do those that start with an underscore, lest two collide.
func nodeAttribute(forIRI string, node graph.Term) string {
	if !node.IsBlank() {
		return `rdf:` + forIRI + `="` + escapeXML(node.Value()) + `"`
	}
	label := node.Value()
	if !asciiName.MatchString(label) || label[0] == '_' {
		label = "_" + hex.EncodeToString([]byte(label))
	}
	return `rdf:nodeID="` + label + `"`
}

func escapeXML(text string) string {
	var b strings.Builder
	_ = xml.EscapeText(&b, []byte(text)) // a Builder never fails
	return b.String()
}
