package mapping

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders/pid"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
)

// Categories counts multi-mapped resources by Meta's type and then by category.
type Categories struct {
	Works   map[string]map[string]int64 `json:"works"`
	Sources map[string]map[string]int64 `json:"sources"`
}

// Classified is a multi-mapped resource with its category.
type Classified struct {
	OMID       string `json:"omid"`
	OpenAlexID string `json:"openalex_id"` // several, between spaces
	Type       string `json:"type"`
	Category   string `json:"category"`
	// Reason tells of the test that fired, and Values are those that fired it.
	Reason string   `json:"reason"`
	Values []string `json:"values"`
	// Also lists the other categories whose tests hold.
	Also []string `json:"also"`
	// Hint says what the graph shows about a row that is NonClassified, and for
	// any row the grades of its links, if the rule "compare" has run.
	Hint string `json:"hint,omitempty"`

	iri, place string
}

// MultimappedOptions adds to Options.
type MultimappedOptions struct {
	Options
	// Lists replaces the built-in lists.
	Lists *Lists
	// Row, if set, is given each resource, in order of OMID.
	Row func(Classified) error
}

// Multimapped gives each resource that hits several records a category, and
// keeps those as the graph of the rule "multimapped". It classifies the
// multi-mapped table that was loaded, or else maps first.
func Multimapped(ctx context.Context, env rules.Env, opts MultimappedOptions) (Categories, error) {
	ctx = env.Context(ctx)
	lists, err := ParseLists(nil)
	if err != nil {
		return Categories{}, err
	}
	if opts.Lists != nil {
		lists = *opts.Lists
	}
	rule := rules.Rule{
		Name:       MultimappedRule,
		Command:    opts.command(MultimappedRule),
		Evidence:   library.Text("multimapped-evidence"),
		Predicates: []string{categoryProperty, reasonProperty},
	}
	begin := func(o Options) (*rules.Derivation, error) {
		return rules.Begin(ctx, env, rule, multimappedSettings{o, opts.Lists})
	}
	s, err := beginExplaining(ctx, env, opts.Options, "multimapped-has-table", begin)
	if err != nil {
		return Categories{}, err
	}
	defer s.close()
	if !s.loaded.openAlex {
		return Categories{}, errNoOpenAlex
	}
	if !s.opts.FromTables {
		s.feedMeta(false)
	}
	c := &classifier{env: env, lists: lists, run: s.own, row: opts.Row}
	c.counts = Categories{Works: map[string]map[string]int64{}, Sources: map[string]map[string]int64{}}
	err = s.run(ctx, func(r *resource, o outcome, ids []string) error {
		if o != multiMapped {
			return nil
		}
		row := Classified{OMID: r.omid(), OpenAlexID: strings.Join(ids, " "), Type: r.kind, iri: r.iri, place: r.place}
		return c.add(ctx, row)
	})
	if err != nil {
		return Categories{}, err
	}
	if err := c.flush(ctx); err != nil {
		return Categories{}, err
	}
	if err := c.warnOfGrades(ctx); err != nil {
		return Categories{}, err
	}
	return c.counts, s.keep(ctx)
}

const (
	categoryProperty = vocab.Stemma + "category"
	reasonProperty   = vocab.Stemma + "categoryReason"
	// batchRows is the number of rows whose records are fetched at once.
	batchRows = 2000
	// clusterBatchRows is that number on a cluster, where each fetch reads all of OpenAlex's records.
	clusterBatchRows = 40_000
)

type multimappedSettings struct {
	Options
	Lists *Lists `json:"lists,omitempty"`
}

// classifier gives rows their categories, a batch at a time.
type classifier struct {
	env       rules.Env
	lists     Lists
	run       *rules.Derivation
	row       func(Classified) error
	counts    Categories
	waiting   []Classified
	hasGrades bool // some row was given one
}

func (c *classifier) add(ctx context.Context, row Classified) error {
	c.waiting = append(c.waiting, row)
	if len(c.waiting) < c.batchRows() {
		return nil
	}
	return c.flush(ctx)
}

func (c *classifier) batchRows() int {
	if queries.OnCluster(c.env.Source) {
		return clusterBatchRows
	}
	return batchRows
}

// flush classifies the waiting rows.
func (c *classifier) flush(ctx context.Context) error {
	records, err := c.fetchRecords(ctx)
	if err != nil {
		return err
	}
	graded, err := c.fetchGrades(ctx)
	if err != nil {
		return err
	}
	for _, row := range c.waiting {
		var listed []*record
		for id := range strings.FieldsSeq(row.OpenAlexID) {
			listed = append(listed, records[id])
		}
		row = c.classify(ctx, row, listed)
		if err := c.count(row, slices.ContainsFunc(listed, (*record).isWork)); err != nil {
			return err
		}
		if c.row == nil {
			continue
		}
		if err := c.row(graded.hinted(row)); err != nil {
			return err
		}
	}
	c.waiting = c.waiting[:0]
	return nil
}

// fetchRecords returns the records of the waiting rows, by id.
func (c *classifier) fetchRecords(ctx context.Context) (map[string]*record, error) {
	records := map[string]*record{}
	var iris []graph.Term
	for _, row := range c.waiting {
		for id := range strings.FieldsSeq(row.OpenAlexID) {
			if records[id] == nil {
				records[id] = &record{id: id}
				iris = append(iris, graph.IRI(vocab.OpenAlex+id))
			}
		}
	}
	err := library.Each(ctx, c.run.Source(), "multimapped-records", "record", iris, func(row []graph.Term) error {
		if r := records[strings.TrimPrefix(row[0].Value(), vocab.OpenAlex)]; r != nil {
			r.add(row[1].Value(), row[2].Value())
		}
		return nil
	})
	return records, err
}

func (r *record) add(property, value string) {
	switch property {
	case vocab.RDFType:
		r.exists = true
	case vocab.DCTerms + "type":
		r.kind = value
	case vocab.DCTerms + "title":
		r.title = value
	case vocab.Prism + "versionIdentifier":
		r.version = value
	case vocab.DCTerms + "isReplacedBy":
		r.gone = "(merged into " + strings.TrimPrefix(value, vocab.OpenAlex) + ")"
	case vocab.Stemma + "deleted":
		r.gone = "(deleted)"
	}
	if scheme := pid.SchemeOf(property); scheme != "" {
		r.pids = append(r.pids, pid.PID{Scheme: scheme, Value: value})
		slices.SortFunc(r.pids, func(a, b pid.PID) int { return cmp.Compare(a.String(), b.String()) })
	}
}

func (c *classifier) classify(ctx context.Context, row Classified, records []*record) Classified {
	warn := func(cause, detail string) {
		warning.Report(ctx, cause, "%s: %s", strings.TrimPrefix(row.place+": "+row.OMID, ": "), detail)
	}
	row.Category = NonClassified
	row.Reason = "no test holds"
	row.Values = []string{}
	row.Also = []string{}
	var findings []finding
	if blocked := obstacles(records); blocked == nil {
		findings = c.lists.findings(records)
	} else {
		row.Reason = "the tests cannot be run"
		for _, obstacle := range blocked {
			warn(obstacle.cause, obstacle.detail)
		}
	}
	for _, r := range records {
		if r.exists && !r.isWork() && !slices.ContainsFunc(r.pids, func(p pid.PID) bool { return p.Scheme == "issn" }) {
			warn("Source without ISSNs", r.id+" has no ISSN")
		}
	}
	if findings == nil {
		row.Hint = strings.Join(hints(records), "; ")
		return row
	}
	row.Category = findings[0].category
	row.Reason = findings[0].reason
	row.Values = findings[0].values
	for _, f := range findings {
		if f.category != row.Category && !slices.Contains(row.Also, f.category) {
			row.Also = append(row.Also, f.category)
		}
	}
	slices.Sort(row.Also)
	return row
}

// count adds a row to the counts and to the graph of the rule.
func (c *classifier) count(row Classified, hasWork bool) error {
	counts := c.counts.Sources
	if hasWork {
		counts = c.counts.Works
	}
	if counts[row.Type] == nil {
		counts[row.Type] = map[string]int64{}
	}
	counts[row.Type][row.Category]++
	reason := row.Reason
	if row.Hint != "" {
		reason += "; " + row.Hint
	}
	if err := c.run.Add(graph.IRI(row.iri), categoryProperty, graph.String(row.Category)); err != nil {
		return err
	}
	return c.run.Add(graph.IRI(row.iri), reasonProperty, graph.String(reason))
}
