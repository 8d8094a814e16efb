package enrichment

import (
	"cmp"
	"context"
	"encoding/binary"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/queries"
)

// mappingSet holds the mappings of a source as they were loaded, in a table. One is put together whenever it is needed.
type mappingSet struct {
	// byNode has the loaded form of each mapping. That is a list of its node, the graph of its file, and its values.
	// A value starts with a byte for its column.
	byNode               *table
	files                map[string]file
	confirmed, downvoted map[string]bool
}

// The columns of bk-mappings.rq.
const (
	nodeColumn byte = iota
	fileColumn
	typeColumn
	conventionColumn
	lineColumn
	fromSchemeColumn
	toSchemeColumn
	fromColumn
	toColumn
	toOneOfColumn
	targetOrderColumn
	firstCreatorColumn
	creatorColumn
	concordanceColumn
	identifierColumn
	originColumn
	copiesDifferColumn
	fromSchemeURIColumn
	toSchemeURIColumn
)

// triplePrefix starts the node of a mapping that is plain SKOS. Its graph stands for its file.
const triplePrefix = vocab.Stemma + "triple:"

// mappingRows brings the rows of each mapping together, in the order in which they came.
type mappingRows struct {
	*grouping
	count uint64
	row   []byte
}

// rowNumberBytes is the length of what keeps rows in order. A list of the file's graph and the values follows it.
const rowNumberBytes = 8

func (r *mappingRows) take(row []graph.Term) {
	r.count++
	r.row = binary.BigEndian.AppendUint64(r.row[:0], r.count)
	r.row = appendItem(r.row, row[fileColumn].Value())
	for column := typeColumn; int(column) < len(row); column++ {
		if value := row[column]; !value.IsZero() {
			r.row = binary.AppendUvarint(r.row, uint64(1+len(value.Value())))
			r.row = append(append(r.row, column), value.Value()...)
		}
	}
	r.add(row[nodeColumn].Value(), string(r.row))
}

// classOf returns the scheme of a class and its one IRI, if it is of the RVK, the BK or one of the task's schemes.
func (m *model) classOf(iri string) (_ notation.Scheme, usualIRI string, ok bool) {
	if class, ok := notation.FromIRI(iri); ok {
		return class.Scheme, class.IRI(), true
	}
	for _, s := range [...]*loadedScheme{m.loadedFrom, m.to.loadedScheme} {
		if _, ok := s.classOf(iri); ok {
			return s.name, iri, true
		}
	}
	return "", "", false
}

// takeTriple takes a row of bk-skos-mappings.rq.
func (m *model) takeTriple(r *mappingRows, triple []graph.Term) {
	fromScheme, from, fromOK := m.classOf(triple[0].Value())
	toScheme, to, toOK := m.classOf(triple[2].Value())
	if !fromOK || !toOK {
		return
	}
	r.take([]graph.Term{
		nodeColumn:       graph.IRI(triplePrefix + digest(from, triple[1].Value(), to, triple[3].Value())),
		fileColumn:       triple[3],
		typeColumn:       triple[1],
		conventionColumn: graph.String(string(SKOS)),
		fromSchemeColumn: graph.String(string(fromScheme)),
		toSchemeColumn:   graph.String(string(toScheme)),
		fromColumn:       triple[0],
		toColumn:         triple[2],
	})
}

// readMappings reads the mappings of a source. Of one that is in several files, the last copy counts.
func (m *model) readMappings(ctx context.Context, source queries.Source) (*mappingSet, error) {
	files, s := m.files, m.scratch
	rows := &mappingRows{grouping: s.newGrouping()}
	defer rows.close()
	if err := selectRows(ctx, source, "bk-mappings", rows.take); err != nil {
		return nil, err
	}
	triples := "bk-skos-mappings"
	if m.pair.from.name != notation.BK && m.pair.to.name != notation.BK {
		triples = "bk-other-skos-mappings"
	}
	if err := selectRows(ctx, source, triples, func(row []graph.Term) { m.takeTriple(rows, row) }); err != nil {
		return nil, err
	}
	annotations, err := readAnnotations(ctx, source, files)
	if err != nil {
		return nil, err
	}
	// What came in one file with a copy that does not count has gone with that copy.
	isGone := map[[2]string]bool{}
	for _, a := range annotations {
		isGone[[2]string{a.target, a.file.graph}] = false
	}
	set := &mappingSet{byNode: &table{scratch: s}, files: files}
	var loaded []byte
	rows.each(func(node string, rows list) {
		counting := set.lastFile(rows)
		loaded = appendItem(appendItem(loaded[:0], node), counting)
		for row := range rows.items {
			in, values := list(row[rowNumberBytes:]).cut()
			if in == counting {
				loaded = append(loaded, values...)
			} else if _, isAnnotated := isGone[[2]string{node, in}]; isAnnotated {
				isGone[[2]string{node, in}] = true
			}
		}
		set.byNode.add(node, list(loaded))
	})
	set.byNode.endBlock()
	annotations = slices.DeleteFunc(annotations, func(a annotation) bool {
		return isGone[[2]string{a.target, a.file.graph}]
	})
	set.confirmed, set.downvoted = verdictsOf(latestCopies(annotations))
	return set, s.failure()
}

// lastFile returns the graph of the last file that some rows are from.
func (s *mappingSet) lastFile(rows list) (last string) {
	highest := -1
	for row := range rows.items {
		in, _ := list(row[rowNumberBytes:]).cut()
		if rank := s.files[in].rank; rank > highest {
			last, highest = in, rank
		}
	}
	return last
}

// mapping puts a mapping together from its loaded form.
func (s *mappingSet) mapping(loaded list) *mapping {
	node, rest := list(strings.Clone(string(loaded))).cut()
	in, values := rest.cut()
	m := &mapping{node: node}
	m.file = cmp.Or(s.files[in], file{graph: in, name: in})
	if strings.HasPrefix(node, triplePrefix) {
		m.file = file{graph: in, name: cmp.Or(in, "the default graph")}
	}
	for value := range values.items {
		m.take(value[0], value[1:])
	}
	// The standing of the mapping that it was inferred from counts too.
	m.confirmed = s.confirmed[node] || s.confirmed[m.origin]
	m.downvoted = s.downvoted[node] || s.downvoted[m.origin]
	m.finish()
	return m
}
