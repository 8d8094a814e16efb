package mapping

import (
	"context"
	"strings"

	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/pid"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/internal/derive"
)

// Table names a table of the mapping.
type Table string

// The tables, with their columns.
const (
	MappedTable      Table = "mapped"       // omid, openalex_id, type
	MultiMappedTable Table = "multi_mapped" // omid, openalex_id, type
	NonMappedTable   Table = "non_mapped"   // omid, type
	InvertedTable    Table = "inverted"     // omid, openalex_id

	// The intermediate tables.
	PrimaryTable   Table = "primary_ents" // omid, ids, type
	VenuesTable    Table = "venues"       // omid, ids
	AgentsTable    Table = "resp_ags"     // omid, ids, ra_role
	WorkIDsTable   Table = "works_ids"    // supported_id, openalex_id
	SourceIDsTable Table = "sources_ids"  // supported_id, openalex_id
)

// Counts is the number of resources by outcome. The inverted ones are among the mapped.
type Counts struct {
	Mapped       int64 `json:"mapped"`
	MultiMapped  int64 `json:"multi_mapped"`
	NonMapped    int64 `json:"non_mapped"`
	Inverted     int64 `json:"inverted"`
	NotProcessed int64 `json:"not_processed"` // without an external PID
	Skipped      int64 `json:"skipped"`       // for having an OpenAlex id already
}

// MapOptions adds to Options where the tables go.
type MapOptions struct {
	Options
	// Row, if set, is given each row of the tables, in order of OMID; the inverted
	// table's come grouped by OpenAlex id.
	Row func(table Table, cells ...string) error
	// Intermediate adds the intermediate tables.
	Intermediate bool
}

// Map links each resource of Meta to the OpenAlex records that share its PIDs,
// and keeps the links as the graph of the rule "map".
func Map(ctx context.Context, env rules.Env, opts MapOptions) (c Counts, err error) {
	s, err := newSurvey(ctx, env, opts.Options, "")
	if err != nil {
		return c, err
	}
	defer s.close()
	if !s.loaded["openalex"] {
		return c, errNoOpenAlex
	}
	row := opts.Row
	if row == nil {
		row = func(Table, ...string) error { return nil }
	}
	byRecord := derive.Budget(env).NewSorter()
	defer byRecord.Close()
	s.feedMeta(false)
	err = s.run(ctx, func(r *resource, o outcome, ids []string) error {
		*[...]*int64{&c.NotProcessed, &c.Skipped, &c.NonMapped, &c.Mapped, &c.MultiMapped}[o]++
		if o >= nonMapped && opts.Intermediate {
			if err := row(PrimaryTable, r.omid(), strings.Join(r.pids, " "), r.kind); err != nil {
				return err
			}
		}
		switch o {
		case nonMapped:
			return row(NonMappedTable, r.omid(), r.kind)
		case multiMapped:
			return row(MultiMappedTable, r.omid(), strings.Join(ids, " "), r.kind)
		case mapped:
			if err := byRecord.Add([]byte(ids[0] + " " + r.omid())); err != nil {
				return err
			}
			return row(MappedTable, r.omid(), ids[0], r.kind)
		default:
			return nil
		}
	})
	if err == nil && c == (Counts{NotProcessed: c.NotProcessed}) && !s.loaded["csv"] {
		err = &rules.MissingError{
			What: "PIDs of Meta resources",
			Load: "the id folder of Meta's RDF dump, or its CSV dump",
		}
	}
	if err == nil {
		c.Inverted, err = inverted(byRecord, row)
	}
	if err == nil && opts.Intermediate {
		err = intermediate(ctx, env, row)
	}
	if err != nil {
		return Counts{}, err
	}
	return c, s.keep(ctx)
}

// inverted finds the records to which several resources were mapped.
func inverted(byRecord *spill.Sorter, row func(Table, ...string) error) (n int64, err error) {
	var record, waiting string
	err = byRecord.Each(func(entry []byte) error {
		id, omid, _ := strings.Cut(string(entry), " ")
		if id != record {
			record, waiting = id, omid
			return nil
		}
		for _, omid := range []string{waiting, omid} {
			if omid == "" {
				continue
			}
			n++
			if err := row(InvertedTable, omid, id); err != nil {
				return err
			}
		}
		waiting = ""
		return nil
	})
	return n, err
}

func intermediate(ctx context.Context, env rules.Env, row func(Table, ...string) error) error {
	var rows [][]string
	take := func(values []string) { rows = append(rows, []string{values[0], values[1]}) }
	feeds := []derive.Feed{
		{Query: library.Query("map-agents"), Take: take},
		{Query: library.Query("map-offered"), Take: take},
	}
	return derive.Gather(ctx, env, feeds, func(iri string) (err error) {
		id, isRecord := strings.CutPrefix(iri, vocab.OpenAlex)
		omid := (&resource{iri: iri}).omid()
		for i := 0; i < len(rows) && err == nil; i++ {
			property, value := rows[i][0], rows[i][1]
			switch {
			case isRecord && id[0] == 'W':
				err = row(WorkIDsTable, pid.SchemeOf(property)+":"+value, id)
			case isRecord:
				err = row(SourceIDsTable, pid.SchemeOf(property)+":"+value, id)
			case property == vocab.Stemma+"venue":
				err = row(VenuesTable, omid, value)
			default:
				err = row(AgentsTable, omid, value, property[strings.LastIndexByte(property, '/')+1:])
			}
		}
		rows = rows[:0]
		return err
	})
}
