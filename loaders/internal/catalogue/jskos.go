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
)

// jskosKeysRead has the keys that are read of each kind of object, or whose objects are read by themselves.
var jskosKeysRead = map[jskos.Kind]*sink.Keys{
	jskos.ConceptKind: holderKeys(
		"uri", "notation", "prefLabel", "broader", "narrower", "ancestors", "inScheme", "topConceptOf"),
	jskos.MappingKind: sink.KeysRead("uri", "identifier", "type", "from", "to", "fromScheme", "toScheme", "source",
		"creator", "partOf", "created", "modified", "annotations.id", "annotations.target", "annotations.motivation",
		"annotations.bodyValue", "annotations.creator", "annotations.created"),
	jskos.AnnotationKind:  sink.KeysRead("id", "uri", "target", "motivation", "bodyValue", "creator", "created"),
	jskos.ConcordanceKind: holderKeys("uri", "id", "notation", "scopeNote", "extent", "fromScheme", "toScheme"),
	jskos.SchemeKind:      holderKeys("uri", "notation", "prefLabel"),
	jskos.SetKind:         holderKeys(),
}

func holderKeys(own ...string) *sink.Keys {
	return sink.KeysRead(append(own, jskos.HoldingKeys()...)...)
}

// jskosFile reads the objects of one file. All workers may use it at once.
type jskosFile struct {
	file
	mappings *mappings
}

func readJSKOS(f file, w *input.Worker) error {
	return f.JSONRecords(w, jskosFile{file: f, mappings: f.newMappings()}.readRecord)
}

func (f jskosFile) readRecord(w *input.Worker, text string, line int) error {
	if strings.TrimSpace(text) == "" {
		return nil
	}
	for _, check := range []func(string) (int, string){input.CheckJSON, input.CheckText} {
		if _, cause := check(text); cause != "" {
			return f.skip(w, line, "invalid record", cause)
		}
	}
	for object := range jskos.Objects(gjson.Parse(text)) {
		if err := f.addObject(w, line, object); err != nil {
			return err
		}
	}
	return nil
}

// addObject adds an object, without those that it holds.
func (f jskosFile) addObject(w *input.Worker, line int, object jskos.Object) error {
	if object.Kind != jskos.Unknown && f.Explains() {
		f.PassedOverKeys(w, "", object.Value.Raw, jskosKeysRead[object.Kind])
	}
	switch object.Kind {
	case jskos.ConceptKind:
		return f.addConcept(w, line, jskos.ConceptIn(object.Scheme, object.Value))
	case jskos.MappingKind:
		m, err := jskos.MappingOf(object.Value, object.Concordance)
		if err != nil {
			return f.skip(w, line, "invalid mapping", err.Error())
		}
		return f.mappings.add(w, line, m)
	case jskos.AnnotationKind:
		return f.addAnnotation(w, line, object.Annotation())
	case jskos.ConcordanceKind:
		return f.addConcordance(w, line, object)
	case jskos.SchemeKind:
		return f.addScheme(w, jskos.ConceptOf(object.Value))
	case jskos.SetKind:
		f.Envelope(w)
		return nil
	default:
		return f.skip(w, line, "invalid record", "it is no concept, mapping, annotation or concordance")
	}
}

func (f file) addScheme(w *input.Worker, scheme jskos.Concept) error {
	if !isWholeIRI(scheme.URI) {
		f.LeftOut(w, "schemes without a URI")
		return nil
	}
	s := f.Statements(w, f.ownGraph)
	sayConcept(s, jskos.Concept{Member: scheme.Member, Labels: scheme.Labels})
	f.Loaded(w, "schemes")
	return f.addValues(w, vocab.SKOS+"notation", s)
}

func (f file) addAnnotation(w *input.Worker, line int, a jskos.Annotation) error {
	if !isWholeIRI(a.Target) {
		return f.skip(w, line, "invalid annotation", fmt.Sprintf("its target %.80q is not a URI", a.Target))
	}
	s := f.Statements(w, f.ownGraph)
	node := sayAnnotation(s, graph.IRI(a.Target), a)
	isChange, err := f.replaceAnnotation(w, node, a.ID)
	if err != nil {
		return err
	}
	if isChange {
		f.family.countReplaced()
	}
	f.Loaded(w, "annotations")
	return f.AddAll(w, s)
}

func (f file) addConcordance(w *input.Worker, line int, object jskos.Object) error {
	c := jskos.ConcordanceOf(object.Value)
	if c.URI == "" && object.Value.Get("mappings").IsArray() {
		f.Envelope(w)
		return nil
	}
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
	f.Loaded(w, "concordances")
	return f.addValues(w, vocab.Stemma+"fromScheme", s)
}
