package meta

import (
	"fmt"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/openalex"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/internal/table"
	"github.com/stemma-graph/stemma/loaders/metacsv"
)

// isMappingTable knows the mapped, multi-mapped, non-mapped and primary_ents
// tables. The tables of extra resources, venues and agents say nothing that the
// dumps do not, and would pass for one of those.
func isMappingTable(columns []string) bool {
	names := table.Named(columns)
	slices.Sort(names)
	switch strings.Join(names, " ") {
	case "omid", "omid type", "ids omid type":
		return true
	}
	return slices.Contains(columns, "omid") && slices.Contains(columns, "openalex_id")
}

func (f *Family) readMappingRow(d *sink.Document, w *input.Worker, row table.Row) error {
	cell := row.Get("omid")
	tokens, _ := metacsv.IDs(cell)
	resource, fault := resourceOf(tokens)
	if fault != "" {
		return d.Bad(row.Line, "no OMID", fmt.Sprintf("%.80q is not the OMID of a resource", cell))
	}
	has := columnsIn(row, typeColumn+1)
	if row.Has("ids") && !row.Has("openalex_id") {
		return f.readPrimaryRow(d, w, &dumpRow{Row: row, resource: resource, has: has, ids: row.Get("ids")})
	}
	s := d.Statements(w, mappingTablesGraph)
	s.Say(resource, listedType, graph.String(typeIn(row)))
	var ids []string
	for word := range strings.FieldsSeq(row.Get("openalex_id")) {
		id, ok := openalex.ParseID(word)
		if !ok || !id.Matters() {
			return d.Bad(row.Line, "invalid OpenAlex id",
				fmt.Sprintf("%.80q is not the id of a Work or a Source", word))
		}
		if !slices.Contains(ids, id.String()) {
			ids = append(ids, id.String())
			s.Say(resource, openalex.ListedWith, graph.IRI(id.IRI()))
		}
	}
	// The order of the ids decides a row's category, and a graph has no order.
	s.SayEvenEmpty(resource, listed, graph.String(strings.Join(ids, " ")))
	if len(ids) > 1 {
		s.Say(resource, listedAt, graph.String(fmt.Sprintf("%s, line %d", d.Name, row.Line)))
	}
	return f.write(d, w, rowName{mappingTable, resource}, row.Line, has, s)
}

// readPrimaryRow reads a row of the table primary_ents, which is a row of the dump with only its ids and its type.
func (f *Family) readPrimaryRow(d *sink.Document, w *input.Worker, r *dumpRow) error {
	r.tokens, _ = metacsv.IDs(r.ids)
	r.kind = f.cells[w.N].typeOf(r.Row)
	if f.copies.holds(dumpTable) {
		return f.hold(d, w, r)
	}
	s := d.Statements(w, metaCSVGraph)
	if err := f.sayType(s, r.resource, r.Row, r.kind); err != nil {
		return err
	}
	sayIDs(s, r.resource, r.ids, r.tokens)
	return f.write(d, w, rowName{dumpTable, r.resource}, r.Line, r.has, s)
}
