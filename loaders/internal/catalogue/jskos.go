package catalogue

import (
	"fmt"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/jskos"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/loaders/rdf/token"
)

func readJSKOS(f file, w *input.Worker) error { return f.JSONRecords(w, f.readJSKOSObject) }

func (f file) readJSKOSObject(w *input.Worker, text string, line int) error {
	if strings.TrimSpace(text) == "" {
		return nil
	}
	for _, check := range []func(string) (int, string){input.CheckJSON, input.CheckText} {
		if _, cause := check(text); cause != "" {
			return f.skip(w, line, "invalid record", cause)
		}
	}
	switch object := gjson.Parse(text); jskos.KindOf(object) {
	case jskos.ConceptKind:
		return f.addConcept(w, line, jskos.ConceptOf(object))
	case jskos.MappingKind:
		return f.addJSKOSMapping(w, line, object, jskos.Concordance{})
	case jskos.ConcordanceKind:
		return f.addConcordance(w, line, object)
	case jskos.AnnotationKind:
		a := jskos.AnnotationOf(object)
		if !isWholeIRI(a.Target) {
			return f.skip(w, line, "invalid annotation", fmt.Sprintf("its target %.80q is not a URI", a.Target))
		}
		s := f.Statements(w, f.ownGraph)
		sayAnnotation(s, graph.IRI(a.Target), a)
		return f.AddAll(w, s)
	default:
		return f.skip(w, line, "invalid record", "it is no concept, mapping, annotation or concordance")
	}
}

func isWholeIRI(text string) bool { return token.IsAbsolute(text) && token.IsLegal(text) }

// iriOrText is for what should be a URI, and is at times a name.
func iriOrText(text string) graph.Term {
	if isWholeIRI(text) {
		return graph.IRI(text)
	}
	return graph.String(text)
}

func (f file) addJSKOSMapping(w *input.Worker, line int, object gjson.Result, in jskos.Concordance) error {
	m, err := jskos.MappingOf(object, in)
	if err != nil {
		return f.skip(w, line, "invalid mapping", err.Error())
	}
	return f.addMapping(w, line, m)
}

func (f file) addConcordance(w *input.Worker, line int, object gjson.Result) error {
	c := jskos.ConcordanceOf(object)
	if !isWholeIRI(c.URI) {
		return f.skip(w, line, "invalid concordance", "it has no URI")
	}
	s := f.Statements(w, f.ownGraph)
	node := graph.IRI(c.URI)
	s.Say(node, vocab.RDFType, graph.IRI("http://rdfs.org/ns/void#Linkset"))
	s.Say(node, vocab.SKOS+"notation", graph.String(c.Notation))
	s.Say(node, vocab.SKOS+"scopeNote", graph.String(c.Note))
	s.Say(node, vocab.Stemma+"fromScheme", graph.String(string(c.FromScheme)))
	s.Say(node, vocab.Stemma+"toScheme", graph.String(string(c.ToScheme)))
	if c.Extent > 0 {
		s.Say(node, vocab.DCTerms+"extent", wholeNumber(c.Extent))
	}
	if err := f.AddAll(w, s); err != nil {
		return err
	}
	for _, m := range object.Get("mappings").Array() {
		if !m.IsObject() {
			continue
		}
		if err := f.addJSKOSMapping(w, line, m, c); err != nil {
			return err
		}
	}
	return nil
}

// addMapping keeps a mapping as a resource with its type as given, because
// coli-conc and SKOS read narrowMatch in opposite directions.
func (f file) addMapping(w *input.Worker, line int, m jskos.Mapping) error {
	for _, iri := range []string{m.URI, m.Identifier, m.Origin, m.Type} {
		if iri != "" && !isWholeIRI(iri) {
			return f.skip(w, line, "invalid mapping", fmt.Sprintf("%.80q is not a URI", iri))
		}
	}
	node := graph.IRI(m.URI)
	if m.URI == "" {
		node = graph.IRI(vocab.Stemma + "mapping:" + shortDigest(fmt.Sprint(f.Name, line, m)))
	}
	s := f.Statements(w, f.ownGraph)
	convention := "jskos"
	if m.Standard {
		convention = "skos"
	}
	s.Say(node, vocab.Stemma+"mappingType", graph.IRI(m.Type))
	s.Say(node, vocab.Stemma+"convention", graph.String(convention))
	s.Say(node, vocab.Stemma+"line", wholeNumber(line))
	s.Say(node, vocab.Stemma+"fromScheme", graph.String(string(m.FromScheme)))
	s.Say(node, vocab.Stemma+"toScheme", graph.String(string(m.ToScheme)))
	f.sayMembers(s, line, node, "from", m.From)
	if m.Choice {
		f.sayMembers(s, line, node, "toOneOf", m.To)
	} else if order := f.sayMembers(s, line, node, "to", m.To); len(order) > 1 {
		s.Say(node, vocab.Stemma+"targetOrder", graph.String(strings.Join(order, "|")))
	}
	s.Say(node, vocab.DCTerms+"identifier", graph.String(m.Identifier))
	s.Say(node, vocab.Prov+"wasDerivedFrom", graph.IRI(m.Origin))
	s.Say(node, vocab.DCTerms+"created", graph.String(m.Created))
	s.Say(node, vocab.DCTerms+"modified", graph.String(m.Modified))
	for i, creator := range m.Creators {
		s.Say(node, vocab.DCTerms+"creator", iriOrText(creator))
		if i == 0 {
			s.Say(node, vocab.Stemma+"firstCreator", iriOrText(creator))
		}
	}
	for _, concordance := range m.Concordances {
		s.Say(node, vocab.DCTerms+"isPartOf", iriOrText(concordance))
	}
	for _, a := range m.Annotations {
		sayAnnotation(s, node, a)
	}
	return f.AddAll(w, s)
}

// sayMembers returns the notations. A faulty one is kept, so that the mapping shows as unusable.
func (f file) sayMembers(
	s *sink.Statements, line int, node graph.Term, role string, members []jskos.Member,
) (notations []string) {
	for _, m := range members {
		term := iriOrText(m.URI)
		if m.IRI() == "" && m.Notation != "" {
			term = graph.String(m.Notation)
		}
		s.Say(node, vocab.Stemma+role, term)
		notations = append(notations, m.Notation)
		f.checkNotation(line, m)
	}
	return notations
}

// checkNotation warns of a member whose notation cannot be one of its scheme.
func (f file) checkNotation(line int, m jskos.Member) {
	switch m.Scheme {
	case notation.RVK:
		if _, ok := notation.Normalize(m.Notation); !ok {
			detail := fmt.Sprintf("%.60q is no RVK notation, so the mapping is not used", m.Notation)
			f.Warn(line, "malformed notation", detail)
		}
	case notation.BK:
		padded := notation.Pad(m.Notation)
		isTopClass := m.Notation == "0" || m.Notation == "5"
		if padded != m.Notation && !isTopClass {
			const text = "%s is no BK notation; with --repair-targets the bk commands read it as %s"
			f.Warn(line, "damaged target", fmt.Sprintf(text, m.Notation, padded))
		} else if strings.Trim(m.Notation, "0123456789.-X") != "" {
			f.Warn(line, "malformed notation", fmt.Sprintf("%.60q is no BK notation", m.Notation))
		}
	}
}

func sayAnnotation(s *sink.Statements, target graph.Term, a jskos.Annotation) {
	node := graph.IRI(vocab.Stemma + "annotation:" + shortDigest(fmt.Sprint(target, a)))
	s.Say(node, vocab.OA+"hasTarget", target)
	s.Say(node, vocab.OA+"motivatedBy", iriOrText(vocab.OA+a.Motivation))
	s.Say(node, vocab.OA+"bodyValue", graph.String(a.Value))
	s.Say(node, vocab.DCTerms+"identifier", graph.String(a.ID))
	s.Say(node, vocab.DCTerms+"creator", iriOrText(a.Creator))
	s.Say(node, vocab.DCTerms+"created", graph.String(a.Created))
}
