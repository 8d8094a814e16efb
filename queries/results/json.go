package results

import (
	"fmt"

	"github.com/stemma-graph/stemma/graph"
)

type jsonEncoder struct{ lines bool }

func (e jsonEncoder) head(b []byte, vars []string) []byte {
	if e.lines {
		return b
	}
	b = append(b, `{"head":{"vars":[`...)
	for i, v := range vars {
		if i > 0 {
			b = append(b, ',')
		}
		b = appendJSONString(b, v)
	}
	return append(b, `]},"results":{"bindings":[`...)
}

func (e jsonEncoder) row(b []byte, vars []string, row []graph.Term, first bool) ([]byte, error) {
	if e.lines {
		return append(AppendBinding(b, vars, row), '\n'), nil
	}
	if !first {
		b = append(b, ',')
	}
	return AppendBinding(append(b, '\n'), vars, row), nil
}

func (e jsonEncoder) tail(b []byte) []byte {
	if e.lines {
		return b
	}
	return append(b, "\n]}}\n"...)
}

func (jsonEncoder) boolean(answer bool) string {
	return fmt.Sprintf(`{"head":{},"boolean":%t}`+"\n", answer)
}

// AppendBinding appends one solution as the JSON format writes it.
func AppendBinding(b []byte, vars []string, row []graph.Term) []byte {
	b = append(b, '{')
	start := len(b)
	for i, t := range row {
		if t.IsZero() {
			continue
		}
		if len(b) > start {
			b = append(b, ',')
		}
		b = appendJSONString(b, vars[i])
		b = append(b, `:{"type":"`...)
		b = append(b, kindOf(t)...)
		b = append(b, `","value":`...)
		b = appendJSONString(b, t.Value())
		if name, value := annotation(t); name != "" {
			b = append(b, ',')
			b = appendJSONString(b, name)
			b = append(b, ':')
			b = appendJSONString(b, value)
		}
		b = append(b, '}')
	}
	return append(b, '}')
}

// kindOf and annotation give the names that JSON and XML share.
func kindOf(t graph.Term) string {
	switch {
	case t.IsIRI():
		return "uri"
	case t.IsBlank():
		return "bnode"
	}
	return "literal"
}

func annotation(t graph.Term) (name, value string) {
	switch {
	case t.Lang() != "":
		return "xml:lang", t.Lang()
	case t.IsLiteral() && !t.IsString():
		return "datatype", t.Datatype()
	}
	return "", ""
}

// appendJSONString uses that a string as N-Triples writes it here is also JSON.
func appendJSONString(b []byte, s string) []byte { return graph.String(s).Append(b) }
