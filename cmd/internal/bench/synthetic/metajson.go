package synthetic

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"errors"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
)

type jsonGraph struct {
	Nodes []map[string]json.RawMessage `json:"@graph"`
	ID    string                       `json:"@id"`
}

type jsonValue struct {
	ID       string  `json:"@id,omitempty"`
	Type     string  `json:"@type,omitempty"`
	Language string  `json:"@language,omitempty"`
	Value    *string `json:"@value,omitempty"`
}

// MetaZip returns quads as a file of a Meta dump: a zip with one member of
// expanded JSON-LD, in which the name of a graph follows its nodes.
func MetaZip(member string, quads []graph.Quad) ([]byte, error) {
	var graphs []*jsonGraph
	byName := map[graph.Term]*jsonGraph{}
	nodes := map[[2]graph.Term]map[string]json.RawMessage{}
	for _, q := range quads {
		if byName[q.G] == nil {
			byName[q.G] = &jsonGraph{ID: q.G.Value()}
			graphs = append(graphs, byName[q.G])
		}
		node := nodes[[2]graph.Term{q.G, q.S}]
		if node == nil {
			node = map[string]json.RawMessage{"@id": graph.String(q.S.Value()).Append(nil)}
			nodes[[2]graph.Term{q.G, q.S}] = node
			byName[q.G].Nodes = append(byName[q.G].Nodes, node)
		}
		key, value, err := jsonMember(q)
		if err != nil {
			return nil, err
		}
		// A further value takes the place of the closing bracket.
		array := []byte("[")
		if old := node[key]; old != nil {
			array = append(old[:len(old)-1], ',')
		}
		array = append(array, value...)
		node[key] = append(array, ']')
	}
	var b bytes.Buffer
	z := zip.NewWriter(&b)
	w, err := z.Create(member)
	if err != nil {
		return nil, err
	}
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	err = errors.Join(encoder.Encode(graphs), z.Close())
	return b.Bytes(), err
}

func jsonMember(q graph.Quad) (key string, value []byte, err error) {
	v := jsonValue{Value: new(q.O.Value()), Language: q.O.Lang()}
	switch {
	case q.P.Value() == vocab.RDFType:
		return "@type", graph.String(q.O.Value()).Append(nil), nil
	case q.O.IsIRI():
		v = jsonValue{ID: q.O.Value()}
	case !q.O.IsString() && v.Language == "":
		v.Type = q.O.Datatype()
	}
	value, err = json.Marshal(v)
	return q.P.Value(), value, err
}
