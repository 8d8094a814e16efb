package catalogue

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/stemma-graph/stemma/graph/vocab"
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

// sssomHead splits the start of a file into its metadata, which takes size bytes, and its table's layout.
func sssomHead(head string) (metadata []string, size int, layout table.Layout, ok bool) {
	// Most documents are no SSSOM, and this is the cheap way to tell.
	if !strings.Contains(head, "redicate") && !strings.Contains(head, "REDICATE") {
		return nil, 0, layout, false
	}
	for size < len(head) {
		line, _, _ := strings.Cut(head[size:], "\n")
		if i := strings.IndexByte(line, '\r'); i >= 0 && i < len(line)-1 {
			line = line[:i]
		}
		if text := strings.TrimLeft(line, "\t,; \r\""); text != "" && text[0] != '#' {
			break
		}
		metadata = append(metadata, line)
		size = min(len(head), size+len(line)+1)
	}
	layout, ok = table.Find(head[size:], func(columns []string) bool {
		return slices.Contains(columns, "subject_id") && slices.Contains(columns, "predicate_id") &&
			slices.Contains(columns, "object_id")
	})
	if !ok {
		return nil, 0, layout, false
	}
	for i := range metadata {
		// A spreadsheet adds quotes and empty cells.
		text := strings.Trim(metadata[i], " \r"+string(layout.Comma))
		if strings.HasPrefix(text, `"`) {
			text = strings.Join(table.Cells(text, layout.Comma), "")
		}
		metadata[i] = strings.TrimPrefix(strings.TrimSpace(text), "#")
	}
	return metadata, size, layout, true
}

func isSSSOM(d *input.Document) bool {
	_, _, _, ok := sssomHead(d.Head)
	return ok
}

func readSSSOM(f file, w *input.Worker) error {
	metadata, size, layout, ok := sssomHead(f.Head)
	if !ok {
		return errors.New("it has no header with subject_id, predicate_id and object_id")
	}
	set := sssomSet{Prefixes: map[string]string{}}
	if err := yaml.Unmarshal([]byte(strings.Join(metadata, "\n")), &set); err != nil {
		return fmt.Errorf("the # lines are not the YAML of a mapping set: %w", err)
	}
	in := bufio.NewReader(f)
	if _, err := io.CopyN(io.Discard, in, int64(size)); err != nil {
		return err
	}
	return layout.Read(in, func(row table.Row) error {
		line := row.Line + len(metadata)
		if row.Fault != "" {
			return f.skip(w, line, "invalid row", row.Fault)
		}
		if row.IsEmpty() || strings.EqualFold(row.Get("predicate_modifier"), "Not") {
			return nil
		}
		m, err := set.mapping(row)
		if err != nil {
			return f.skip(w, line, "invalid row", err.Error())
		}
		return f.addMapping(w, line, m)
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
	m = jskos.Mapping{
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
