package web

import (
	"bufio"
	"cmp"
	"encoding/xml"
	"fmt"
	"io"
	"iter"
	"net/http"
	"regexp"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/queries/results"
)

// writeGraph streams triples in one of graphOffers.
func writeGraph(w io.Writer, format string, triples iter.Seq2[graph.Quad, error]) error {
	switch format {
	case "turtle":
		return results.WriteQuads(w, results.Turtle, triples)
	case "xml":
		return writeRDFXML(w, triples)
	case "jsonld":
		return output.Records[node]{Values: func(yield func(node, error) bool) {
			triples(func(t graph.Quad, err error) bool { return yield(node(t), err) })
		}}.Write(w, output.JSON)
	}
	return results.WriteQuads(w, results.NQuads, triples)
}

// node is a triple as a node of expanded JSON-LD.
type node graph.Quad

func (n node) MarshalJSON() ([]byte, error) {
	id := func(t graph.Term) string {
		if t.IsBlank() {
			return t.String()
		}
		return t.Value()
	}
	object := map[string]string{"@value": n.O.Value()}
	switch {
	case !n.O.IsLiteral():
		object = map[string]string{"@id": id(n.O)}
	case n.O.Lang() != "":
		object["@language"] = n.O.Lang()
	case !n.O.IsString():
		object["@type"] = n.O.Datatype()
	}
	subject, err := output.Marshal(id(n.S))
	property, failed := output.Marshal(map[string][]map[string]string{n.P.Value(): {object}})
	if err := cmp.Or(err, failed); err != nil {
		return nil, err
	}
	return fmt.Appendf(nil, `{"@id":%s,%s`, subject, property[1:]), nil
}

var (
	localName = regexp.MustCompile(`[A-Za-z_][\w.-]*$`)
	notXML    = regexp.MustCompile(`[\x00-\x08\x0B\x0C\x0E-\x1F\x{FFFE}\x{FFFF}]`)
)

func escaped(text string) string {
	var b strings.Builder
	_ = xml.EscapeText(&b, []byte(text)) // a Builder never fails
	return b.String()
}

func writeRDFXML(w io.Writer, triples iter.Seq2[graph.Quad, error]) error {
	out := bufio.NewWriter(w)
	reference := func(attribute string, t graph.Term) string {
		if t.IsBlank() {
			return fmt.Sprintf(`rdf:nodeID="b%x"`, t.Value())
		}
		return fmt.Sprintf(`rdf:%s="%s"`, attribute, escaped(t.Value()))
	}
	_, _ = out.WriteString(xml.Header + `<rdf:RDF xmlns:rdf="` + vocab.RDF + `">` + "\n") // Flush returns the error
	for t, err := range triples {
		name := localName.FindString(t.P.Value())
		if err != nil {
			return err
		} else if name == "" || notXML.MatchString(t.O.Value()) {
			return refuse(http.StatusNotAcceptable, "RDF/XML cannot hold %.200v; ask for text/turtle", t)
		}
		attribute, text := "", escaped(t.O.Value())
		switch {
		case !t.O.IsLiteral():
			attribute = " " + reference("resource", t.O)
			text = ""
		case t.O.Lang() != "":
			attribute = ` xml:lang="` + escaped(t.O.Lang()) + `"`
		case !t.O.IsString():
			attribute = ` rdf:datatype="` + escaped(t.O.Datatype()) + `"`
		}
		_, err := fmt.Fprintf(out, "<rdf:Description %s><p:%s xmlns:p=\"%s\"%s>%s</p:%[2]s></rdf:Description>\n",
			reference("about", t.S), name, escaped(strings.TrimSuffix(t.P.Value(), name)), attribute, text)
		if err != nil {
			return err
		}
	}
	_, _ = out.WriteString("</rdf:RDF>\n")
	return out.Flush()
}
