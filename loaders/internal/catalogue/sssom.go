package catalogue

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/format"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/jskos"
	"github.com/stemma-graph/stemma/loaders/internal/table"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/loaders/rdf/token"
)

// sssomSet is the metadata above an SSSOM table.
type sssomSet struct {
	ID       string            `yaml:"mapping_set_id"`
	Prefixes map[string]string `yaml:"curie_map"`
	Subjects string            `yaml:"subject_source"`
	Objects  string            `yaml:"object_source"`
}

func sssomLayout(head string) (table.Layout, bool) {
	// Most documents are no SSSOM, and this is the cheap way to tell.
	if !strings.Contains(head, "redicate") && !strings.Contains(head, "REDICATE") {
		return table.Layout{}, false
	}
	return table.Find(head, func(columns []string) bool {
		return slices.Contains(columns, "subject_id") && slices.Contains(columns, "predicate_id") &&
			slices.Contains(columns, "object_id")
	})
}

func isSSSOM(d *input.Document) bool {
	_, ok := sssomLayout(d.Head)
	return ok
}

// sssomMetadata returns the YAML in the # lines above a table.
func sssomMetadata(layout table.Layout) []byte {
	var metadata []byte
	for _, line := range layout.Above {
		// A spreadsheet adds quotes and empty cells.
		text := strings.Trim(line, " "+string(layout.Comma))
		if strings.HasPrefix(text, `"`) {
			text = strings.Join(table.Cells(text, layout.Comma), "")
		}
		if table.IsRemark(line) {
			metadata = append(metadata, strings.TrimPrefix(strings.TrimSpace(text), "#")...)
		}
		metadata = append(metadata, '\n')
	}
	return metadata
}

// sssomKeysRead are the keys of sssomSet.
var sssomKeysRead = []string{"mapping_set_id", "curie_map", "subject_source", "object_source"}

func (f file) readSSSOMSet(w *input.Worker, metadata []byte) (sssomSet, error) {
	var (
		set  sssomSet
		keys map[string]yaml.Node
	)
	if err := cmp.Or(yaml.Unmarshal(metadata, &set), yaml.Unmarshal(metadata, &keys)); err != nil {
		return set, fmt.Errorf("the # lines are not the YAML of a mapping set: %w", err)
	}
	for key := range keys {
		if !slices.Contains(sssomKeysRead, key) {
			f.PassedOver(w, "# "+key)
		}
	}
	return set, nil
}

func readSSSOM(f file, w *input.Worker) error {
	layout, ok := sssomLayout(f.Head)
	if !ok {
		return errors.New("it has no header with subject_id, predicate_id and object_id")
	}
	layout.Lenient = true
	layout.Comments = true
	set, err := f.readSSSOMSet(w, sssomMetadata(layout))
	if err != nil {
		return err
	}
	if set.ID != "" {
		isInSet := graph.Quad{P: graph.IRI(vocab.DCTerms + "isPartOf"), O: iriOrText(set.ID)}
		if err := f.replaceNamesakes(w, isInSet); err != nil {
			return err
		}
	}
	mappings := f.newMappings()
	return format.ReadTable(f.Document, w, layout, func(row table.Row) error {
		if row.Fault != "" {
			return f.skip(w, row.Line, "invalid row", row.Fault)
		}
		if strings.EqualFold(row.Get("predicate_modifier"), "Not") {
			f.LeftOut(w, "negated")
			return nil
		}
		m, err := set.mapping(row)
		if err != nil {
			return f.skip(w, row.Line, "invalid row", err.Error())
		}
		return mappings.add(w, row.Line, m)
	})
}

// expand returns the IRI of a CURIE, and any other text as it is.
func (s sssomSet) expand(curie string) string {
	prefix, rest, _ := strings.Cut(curie, ":")
	if namespace := cmp.Or(s.Prefixes[prefix], sssomPrefixes[strings.ToLower(prefix)]); namespace != "" {
		return namespace + rest
	}
	return curie
}

var sssomPrefixes = vocab.Prefixes()

// isURL tells an IRI that is written out from a CURIE whose prefix was not declared. Both start with what could be a
// scheme, but only the IRI goes on with two slashes.
func isURL(text string) bool {
	_, rest, _ := strings.Cut(text, ":")
	return token.IsAbsolute(text) && strings.HasPrefix(rest, "//")
}

func (s sssomSet) member(row table.Row, side, source string) ([]jskos.Member, notation.Scheme, error) {
	source = s.expand(cmp.Or(row.Get(side+"_source"), source))
	scheme := cmp.Or(notation.SchemeOf(source), notation.Scheme(source))
	curie := row.Get(side + "_id")
	if curie == "sssom:NoTermFound" {
		return nil, scheme, nil
	}
	iri := s.expand(curie)
	if iri == curie && !isURL(curie) {
		return nil, scheme, fmt.Errorf("%s_id %.60q has no prefix of the curie_map", side, curie)
	}
	m := jskos.NewMember(scheme, "", iri)
	return []jskos.Member{m}, m.Scheme, nil
}

func (s sssomSet) mapping(row table.Row) (m jskos.Mapping, err error) {
	m.Statement = jskos.Statement{
		URI:      s.expand(cmp.Or(row.Get("record_id"), row.Get("mapping_id"))),
		Type:     s.expand(row.Get("predicate_id")),
		Standard: true,
		Created:  row.Get("mapping_date"),
	}
	if m.Type == "" {
		return m, errors.New("predicate_id is empty")
	}
	if s.ID != "" {
		m.Concordances = []string{s.ID}
	}
	creators := row.Get("creator_id") + "|" + row.Get("author_id")
	for creator := range strings.SplitSeq(creators, "|") {
		if creator != "" {
			m.Creators = append(m.Creators, s.expand(strings.TrimSpace(creator)))
		}
	}
	if m.From, m.FromScheme, err = s.member(row, "subject", s.Subjects); err != nil {
		return m, err
	}
	m.To, m.ToScheme, err = s.member(row, "object", s.Objects)
	return m, err
}
