package mapping

import (
	"bytes"
	"context"
	"errors"
	"strings"

	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders"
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
	// Accepted and Rejected count the links to which a person's decision was applied.
	Accepted int64 `json:"accepted,omitempty"`
	Rejected int64 `json:"rejected,omitempty"`
}

// MapOptions adds to Options where the tables go.
type MapOptions struct {
	Options
	// Row, if set, is given each row of the tables, in order of OMID; the inverted
	// table's come grouped by OpenAlex id.
	Row func(table Table, cells ...string) error
	// Intermediate adds the intermediate tables.
	Intermediate bool
	// Joined is the loaders.Options.Join with which the store was loaded, if it had one. That store must be all of the
	// Source, and Intermediate must not be set.
	Joined *loaders.PIDJoin
}

// Map links each resource of Meta to the OpenAlex records that share its PIDs,
// and keeps the links as the graph of the rule "map". It leaves out the links that a person has rejected, and adds
// those that were accepted (see package decision).
func Map(ctx context.Context, env rules.Env, opts MapOptions) (Counts, error) {
	ctx = env.Context(ctx)
	if opts.Joined != nil && opts.Intermediate {
		return Counts{}, errors.New("the intermediate tables need a store that was loaded without a join")
	}
	links, err := beginLinks(ctx, env, opts.Options)
	if err != nil {
		return Counts{}, err
	}
	s := &survey{env: env, opts: Options{SkipKnown: opts.SkipKnown}, own: links, links: links, source: links.Source()}
	defer s.close()
	s.joined = opts.Joined
	if err := s.readInputs(ctx); err != nil {
		return Counts{}, err
	}
	if !s.loaded.openAlex {
		return Counts{}, errNoOpenAlex
	}
	t := &tables{opts: opts, byRecord: derive.SortingBudget(ctx, env.Memory).NewSorter()}
	defer t.byRecord.Close()
	s.feedMeta(false)
	if err := s.run(ctx, t.add); err != nil {
		return Counts{}, err
	}
	if !s.loaded.csv && t.counts == (Counts{NotProcessed: t.counts.NotProcessed}) {
		return Counts{}, errNoPIDs
	}
	if err := t.writeInverted(ctx); err != nil {
		return Counts{}, err
	}
	if opts.Intermediate {
		if err := t.writeIntermediate(ctx, env); err != nil {
			return Counts{}, err
		}
	}
	t.counts.Accepted = s.decisions.accepted
	t.counts.Rejected = s.decisions.rejected
	return t.counts, s.keep(ctx)
}

// tables counts the outcomes, and hands over the rows of the tables.
type tables struct {
	opts     MapOptions
	counts   Counts
	byRecord *spill.Sorter // of the mapped resources: the record's id, a space and the OMID
	entry    []byte
}

func (t *tables) write(table Table, cells ...string) error {
	if t.opts.Row == nil {
		return nil
	}
	return t.opts.Row(table, cells...)
}

func (t *tables) add(r *resource, o outcome, ids []string) error {
	switch o {
	case notProcessed:
		t.counts.NotProcessed++
		return nil
	case skipped:
		t.counts.Skipped++
		return nil
	}
	omid := r.omid()
	if t.opts.Intermediate {
		if err := t.write(PrimaryTable, omid, strings.Join(r.pids, " "), r.kind); err != nil {
			return err
		}
	}
	switch o {
	case nonMapped:
		t.counts.NonMapped++
		return t.write(NonMappedTable, omid, r.kind)
	case multiMapped:
		t.counts.MultiMapped++
		return t.write(MultiMappedTable, omid, strings.Join(ids, " "), r.kind)
	}
	t.counts.Mapped++
	t.entry = append(append(append(t.entry[:0], ids[0]...), ' '), omid...)
	if err := t.byRecord.Add(t.entry); err != nil {
		return err
	}
	return t.write(MappedTable, omid, ids[0], r.kind)
}

// writeInverted writes the resources that share their record with another.
func (t *tables) writeInverted(ctx context.Context) error {
	var record, first []byte // first is the record's first resource, until it turns out to have a second
	return t.byRecord.Each(func(entry []byte) error {
		id, omid, _ := bytes.Cut(entry, []byte(" "))
		if !bytes.Equal(id, record) {
			record = append(record[:0], id...)
			first = append(first[:0], omid...)
			return ctx.Err()
		}
		if len(first) > 0 {
			t.counts.Inverted++
			if err := t.write(InvertedTable, string(first), string(id)); err != nil {
				return err
			}
			first = first[:0]
		}
		t.counts.Inverted++
		return t.write(InvertedTable, string(omid), string(id))
	})
}

// writeIntermediate writes the tables of venues and agents, and of the PIDs that OpenAlex offers.
func (t *tables) writeIntermediate(ctx context.Context, env rules.Env) error {
	type statement struct{ property, value string }
	var statements []statement
	take := func(values []string) { statements = append(statements, statement{values[0], values[1]}) }
	feeds := []derive.Feed{
		{Source: env.Source, Query: library.Query("map-agents"), Take: take},
		{Source: env.Source, Query: library.Query("map-offered"), Take: take},
	}
	return derive.Gather(ctx, env.Memory, feeds, func(iri string) error {
		for _, s := range statements {
			if err := t.writeStatement(iri, s.property, s.value); err != nil {
				return err
			}
		}
		statements = statements[:0]
		return nil
	})
}

func (t *tables) writeStatement(iri, property, value string) error {
	id, isRecord := strings.CutPrefix(iri, vocab.OpenAlex)
	switch {
	case isRecord && strings.HasPrefix(id, "W"):
		return t.write(WorkIDsTable, pid.SchemeOf(property)+":"+value, id)
	case isRecord:
		return t.write(SourceIDsTable, pid.SchemeOf(property)+":"+value, id)
	case property == vocab.Stemma+"venue":
		return t.write(VenuesTable, omidOf(iri), value)
	}
	role := property[strings.LastIndexByte(property, '/')+1:]
	return t.write(AgentsTable, omidOf(iri), value, role)
}
