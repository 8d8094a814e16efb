package remote

import (
	"bufio"
	"bytes"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

// Solution is one row of an answer, by variable.
type Solution map[string]graph.Term

// ReadResults reads the W3C's JSON or XML results, and returns the boolean if
// there is one. Anything but one whole document is an error: that is how
// Blazegraph and QLever show that they failed after they began to answer.
func ReadResults(r io.Reader, visit func(Solution) error) (boolean *bool, err error) {
	head, err := readDocument(r, visit)
	return head.boolean, err
}

// heading is what a document of results says besides its rows.
type heading struct {
	vars    []string
	boolean *bool
}

func readDocument(r io.Reader, visit func(Solution) error) (h heading, err error) {
	body := &lateFailure{body: r}
	row := &rowReader{r: body}
	in := bufio.NewReader(row)
	if mark, _ := in.Peek(3); string(mark) == "\uFEFF" {
		_, _ = in.Discard(3) // they are in the buffer
	}
	head, _ := in.Peek(512) // an error comes again with the next read
	read := readJSON
	switch start := bytes.TrimSpace(head); {
	case bytes.HasPrefix(start, []byte("<")) && !bytes.Contains(bytes.ToLower(head), []byte("<html")):
		read = readXML
	case !bytes.HasPrefix(start, []byte("{")):
		return h, body.explain(errors.New("the answer is not SPARQL results; is this the URL of an endpoint?"))
	}
	var visitErr error
	h, err = read(in, func(s Solution) error {
		row.used = 0
		visitErr = visit(s)
		return visitErr
	})
	if err != nil && visitErr == nil && !errors.Is(err, errLongRow) {
		err = body.explain(fmt.Errorf(
			"the answer broke off or is malformed, so it is incomplete (%w); the server may have timed out", err,
		))
	}
	return h, err
}

var errNoResults = errors.New("it has no results")

// binding is a term in either format.
type binding struct {
	Type     string  `json:"type"`
	Value    *string `json:"value"`
	Lang     string  `json:"xml:lang"`
	Datatype string  `json:"datatype"`
}

func (b binding) term() (graph.Term, error) {
	if b.Value != nil {
		switch b.Type {
		case "uri":
			return graph.IRI(*b.Value), nil
		case "bnode":
			return graph.Blank(label(*b.Value)), nil
		case "literal", "typed-literal":
			if b.Lang != "" {
				return graph.LangString(*b.Value, b.Lang), nil
			}
			return graph.Typed(*b.Value, b.Datatype), nil
		}
	}
	return graph.Term{}, fmt.Errorf("a term of type %q", b.Type)
}

// stableLabel starts the labels that Virtuoso keeps from one answer to the next.
const stableLabel = "nodeID"

// label makes a blank node's label fit for N-Triples.
func label(s string) string {
	var b strings.Builder
	for _, c := range []byte(strings.Replace(s, stableLabel+"://", stableLabel, 1)) {
		if c >= 'a' && c <= 'z' || c >= 'A' && c <= 'Z' || c >= '0' && c <= '9' {
			b.WriteByte(c)
		} else {
			fmt.Fprintf(&b, "_%02x", c)
		}
	}
	return b.String()
}

// readJSON decodes one solution at a time, so that an answer of any size takes little memory.
func readJSON(in io.Reader, visit func(Solution) error) (h heading, err error) {
	d := json.NewDecoder(in)
	skip := func() error { return d.Decode(new(json.RawMessage)) }
	found := false
	err = readMembers(d, func(key string) error {
		switch key {
		case "head":
			var head struct{ Vars []string }
			err := d.Decode(&head)
			h.vars = head.Vars
			return err
		case "boolean":
			return d.Decode(&h.boolean)
		case "results":
			return readMembers(d, func(key string) error {
				if key != "bindings" {
					return skip()
				}
				found = true
				return readElements(d, '[', func() error { return readJSONSolution(d, visit) })
			})
		}
		return skip()
	})
	if err != nil {
		return h, err
	}
	if _, err := d.Token(); !errors.Is(err, io.EOF) {
		return h, errors.Join(errors.New("text follows the results"), err)
	}
	if !found && h.boolean == nil {
		return h, errNoResults
	}
	return h, nil
}

func readJSONSolution(d *json.Decoder, visit func(Solution) error) (err error) {
	var bindings map[string]binding
	if err := d.Decode(&bindings); err != nil {
		return err
	}
	s := make(Solution, len(bindings))
	for name, b := range bindings {
		if s[name], err = b.term(); err != nil {
			return err
		}
	}
	return visit(s)
}

// readElements reads an array or an object, and has each read one of its elements.
func readElements(d *json.Decoder, open json.Delim, each func() error) error {
	if t, err := d.Token(); err != nil || t != open {
		return errors.Join(fmt.Errorf("expected %v", open), err)
	}
	for d.More() {
		if err := each(); err != nil {
			return err
		}
	}
	_, err := d.Token()
	return err
}

// readMembers reads an object, and has value read what follows each key.
func readMembers(d *json.Decoder, value func(key string) error) error {
	return readElements(d, '{', func() error {
		t, err := d.Token()
		if err != nil {
			return err
		}
		key, _ := t.(string) // the decoder gives nothing else here
		return value(key)
	})
}

type xmlResult struct {
	Bindings []struct {
		Name string `xml:"name,attr"`
		Term struct {
			XMLName  xml.Name
			Value    string `xml:",chardata"`
			Lang     string `xml:"lang,attr"`
			Datatype string `xml:"datatype,attr"`
		} `xml:",any"`
	} `xml:"binding"`
}

func (r xmlResult) solution() (Solution, error) {
	s := Solution{}
	for _, b := range r.Bindings {
		element := b.Term
		kind := element.XMLName.Local
		if kind == "unbound" {
			continue
		}
		parts := binding{Type: kind, Value: &element.Value, Lang: element.Lang, Datatype: element.Datatype}
		term, err := parts.term()
		if err != nil {
			return nil, err
		}
		s[b.Name] = term
	}
	return s, nil
}

func readXML(in io.Reader, visit func(Solution) error) (h heading, err error) {
	d := xml.NewDecoder(in)
	found := false
	for err == nil {
		var t xml.Token
		t, err = d.Token()
		switch t := t.(type) {
		case xml.CharData:
			if len(bytes.TrimSpace(t)) > 0 {
				err = fmt.Errorf("unexpected text %.80q", bytes.TrimSpace(t))
			}
		case xml.StartElement:
			switch t.Name.Local {
			case "variable":
				var variable struct {
					Name string `xml:"name,attr"`
				}
				err = d.DecodeElement(&variable, &t)
				h.vars = append(h.vars, variable.Name)
			case "results":
				found = true
			case "boolean":
				err = d.DecodeElement(&h.boolean, &t)
			case "result":
				err = readXMLSolution(d, &t, visit)
			}
		}
	}
	switch {
	case !errors.Is(err, io.EOF):
		return h, err
	case !found && h.boolean == nil:
		return h, errNoResults
	}
	return h, nil
}

func readXMLSolution(d *xml.Decoder, start *xml.StartElement, visit func(Solution) error) error {
	var r xmlResult
	if err := d.DecodeElement(&r, start); err != nil {
		return err
	}
	s, err := r.solution()
	if err != nil {
		return err
	}
	return visit(s)
}

// respell undoes Virtuoso's writing of booleans as digits.
func respell(t graph.Term) graph.Term {
	if t.Datatype() != vocab.XSDBoolean {
		return t
	}
	switch t.Value() {
	case "1":
		return graph.Typed("true", vocab.XSDBoolean)
	case "0":
		return graph.Typed("false", vocab.XSDBoolean)
	}
	return t
}
