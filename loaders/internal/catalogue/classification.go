package catalogue

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/jskos"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/internal/xmltext"
	"github.com/stemma-graph/stemma/loaders/notation"
)

var languageTag = regexp.MustCompile(`^[A-Za-z]+(-[A-Za-z0-9]+)*$`)

func (f file) addConcept(w *input.Worker, line int, c jskos.Concept) error {
	if _, ok := notation.Normalize(c.Notation); c.Scheme == notation.RVK && !ok {
		return f.Bad(line, "invalid class", fmt.Sprintf("%.60q is no RVK notation", c.Notation))
	}
	if !isWholeIRI(c.URI) {
		detail := fmt.Sprintf("%.60q has no URI, and is a class of neither the RVK nor the BK", c.Notation)
		return f.skip(w, line, "invalid class", detail)
	}
	s := f.Statements(w, f.ownGraph)
	sayConcept(s, c)
	f.Loaded(w, "classes")
	return f.addValues(w, vocab.SKOS+"notation", s)
}

func sayConcept(s *sink.Statements, c jskos.Concept) {
	node := graph.IRI(c.URI)
	s.Say(node, vocab.SKOS+"notation", graph.String(c.Notation))
	// The IRI of any other class does not tell its scheme.
	if c.IRI() == "" {
		s.Say(node, vocab.SKOS+"inScheme", iriOrText(string(c.Scheme)))
	}
	for _, label := range c.Labels {
		if languageTag.MatchString(label[0]) {
			s.Say(node, vocab.SKOS+"prefLabel", graph.LangString(label[1], label[0]))
		}
	}
	for _, parent := range c.Broader {
		// A bare link does not show that the parent exists: old files have such as 54.
		if isWholeIRI(parent.URI) {
			s.Say(node, vocab.SKOS+"broader", graph.IRI(parent.URI))
			if parent.Labels != nil {
				sayConcept(s, parent)
			}
		}
	}
	for _, child := range c.Narrower {
		if isWholeIRI(child.URI) {
			child.Broader = []jskos.Concept{{Member: c.Member}}
			sayConcept(s, child)
		}
	}
}

func germanConcept(scheme notation.Scheme, text, caption, parent string) jskos.Concept {
	c := jskos.Concept{
		Member: jskos.NewMember(scheme, text, ""),
		Labels: [][2]string{{"de", strings.TrimSpace(caption)}},
	}
	if parent != "" {
		c.Broader = []jskos.Concept{{Member: jskos.NewMember(scheme, parent, "")}}
	}
	return c
}

// eachElement visits the start and end tags of an XML document.
func (f file) eachElement(
	start func(d *xmltext.Tokens, e xml.StartElement, line int) error, end func(name string) error,
) error {
	d := xmltext.NewTokens(f)
	for {
		token, err := d.Token()
		line, _ := d.InputPos()
		switch t := token.(type) {
		case xml.StartElement:
			err = start(d, t, line)
		case xml.EndElement:
			err = end(t.Name.Local)
		case nil:
			if errors.Is(err, io.EOF) {
				return nil
			}
		}
		if err != nil {
			return f.Place.At(line).Wrap(err)
		}
	}
}

var (
	// Only a classification record has a field 153.
	classificationField = regexp.MustCompile(`<(?:[\w.-]+:)?datafield\s[^>]*\btag\s*=\s*["']153["']`)
	bkShape             = regexp.MustCompile(`^\d\d\.\d\d$`)
	ddcShape            = regexp.MustCompile(`^\d{3}(?:\.\d+)?$`)
)

func isMARCClassification(d *input.Document) bool {
	return xmltext.Starts(d.Head) && classificationField.MatchString(d.Head)
}

// marcClass is the fields 084 and 153 of a record.
type marcClass struct {
	line                          int
	scheme, text, caption, parent string
	// table is the number of the auxiliary table that the class is in, if any.
	table string
}

// take reports whether it reads a subfield, which is given by its tag and its code.
func (c *marcClass) take(subfield, value string) bool {
	switch subfield {
	case "084a":
		c.scheme = value
	case "153a":
		c.text = value
	case "153c":
		c.text += " - " + value
	case "153z":
		c.table = cmp.Or(c.table, value)
	case "153j":
		c.caption = value
	case "153e":
		c.parent = value
	case "153f":
		c.parent += " - " + value
	default:
		return false
	}
	return true
}

func readMARCClassification(f file, w *input.Worker) error {
	var (
		class marcClass
		tag   string
	)
	return f.eachElement(func(d *xmltext.Tokens, e xml.StartElement, line int) error {
		switch e.Name.Local {
		case "record":
			class = marcClass{line: line}
		case "datafield":
			tag = xmltext.Attr(e, "tag")
		case "subfield":
			value, err := d.Text()
			code := xmltext.Attr(e, "code")
			if !class.take(tag+code, strings.TrimSpace(value)) && f.Explains() {
				f.PassedOver(w, tag+" $"+code)
			}
			return err
		case "controlfield":
			f.PassedOver(w, xmltext.Attr(e, "tag"))
		case "leader":
			f.PassedOver(w, "leader")
		}
		return nil
	}, func(name string) error {
		c := class
		if name != "record" || c.line == 0 {
			return nil
		}
		class = marcClass{}
		scheme := notation.SchemeOf(c.scheme)
		switch {
		case c.text == "":
			return f.Bad(c.line, "invalid class", "the record has no 153 $a")
		case strings.EqualFold(c.scheme, string(notation.DDC)) || c.scheme == "" && ddcShape.MatchString(c.text):
			return f.addDDCClass(w, c)
		case c.scheme == "" && bkShape.MatchString(c.text):
			scheme = notation.BK
		case c.scheme == "":
			scheme = notation.RVK
		}
		return f.addConcept(w, c.line, germanConcept(scheme, c.text, c.caption, c.parent))
	})
}

// addDDCClass adds a class of the DDC. Its parent follows from its digits, and the language of its caption is not read.
func (f file) addDDCClass(w *input.Worker, c marcClass) error {
	if c.table != "" {
		c.text = "T" + c.table + "--" + c.text
	}
	class, ok := notation.NormalizeDDC(c.text)
	if !ok {
		f.LeftOut(w, "no number of the DDC")
		return nil
	}
	return f.addConcept(w, c.line, jskos.Concept{
		Member: jskos.NewMember(notation.DDC, class, notation.DDCIRI(class)),
		Labels: [][2]string{{"und", c.caption}},
	})
}

func isRVKXML(d *input.Document) bool {
	return xmltext.Starts(d.Head) && strings.Contains(d.Head, "<classification_scheme")
}

// passOverRVKElement counts an element that is not read, or the attributes of a class that are not.
func (f file) passOverRVKElement(w *input.Worker, e xml.StartElement) {
	if !f.Explains() {
		return
	}
	switch e.Name.Local {
	case "classification_scheme", "children":
	case "node":
		for _, attribute := range e.Attr {
			if attribute.Name.Local != "notation" && attribute.Name.Local != "benennung" {
				f.PassedOver(w, "node/@"+attribute.Name.Local)
			}
		}
	default:
		f.PassedOver(w, e.Name.Local)
	}
}

func readRVKXML(f file, w *input.Worker) error {
	path := []string{""}
	return f.eachElement(func(_ *xmltext.Tokens, e xml.StartElement, line int) error {
		f.passOverRVKElement(w, e)
		if e.Name.Local != "node" {
			return nil
		}
		parent := path[len(path)-1]
		text, ok := notation.Normalize(xmltext.Attr(e, "notation"))
		path = append(path, text)
		if !ok {
			path[len(path)-1] = parent // which adopts its children
		}
		return f.addConcept(w, line, germanConcept(notation.RVK, text, xmltext.Attr(e, "benennung"), parent))
	}, func(name string) error {
		if name == "node" {
			path = path[:len(path)-1]
		}
		return nil
	})
}
