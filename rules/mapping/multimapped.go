package mapping

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/pid"
	"github.com/stemma-graph/stemma/rules"
	"github.com/stemma-graph/stemma/rules/internal/derive"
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
	s, err := newSurvey(ctx, env, opts.Options, "multi-mapped")
	if err != nil {
		return Categories{}, err
	}
	defer s.close()
	if !s.loaded["openalex"] {
		return Categories{}, errNoOpenAlex
	}
	c := &classifier{
		env:    env,
		row:    opts.Row,
		counts: Categories{map[string]map[string]int64{}, map[string]map[string]int64{}},
	}
	c.lists, err = ParseLists(nil)
	if opts.Lists != nil {
		c.lists = *opts.Lists
	}
	if err == nil {
		c.run, err = derive.Start(env, "multimapped", struct {
			Options
			Lists *Lists `json:"lists,omitempty"`
		}{s.opts, opts.Lists}, library.Text("multimapped-evidence"))
	}
	if err != nil {
		return Categories{}, err
	}
	defer c.run.Close()
	if !s.opts.FromTables {
		s.feedMeta(false)
	}
	err = s.run(ctx, func(r *resource, o outcome, ids []string) error {
		if o != multiMapped {
			return nil
		}
		c.waiting = append(c.waiting,
			Classified{OMID: r.omid(), OpenAlexID: strings.Join(ids, " "), Type: r.kind, iri: r.iri, place: r.place})
		if len(c.waiting) < 2000 {
			return nil
		}
		return c.flush(ctx)
	})
	if err == nil {
		err = c.flush(ctx)
	}
	if err != nil {
		return Categories{}, err
	}
	return c.counts, s.keep(ctx, c.run)
}

type classifier struct {
	env     rules.Env
	lists   Lists
	run     *derive.Run
	row     func(Classified) error
	counts  Categories
	waiting []Classified
}

// flush fetches the records of the waiting rows at once, and classifies those.
func (c *classifier) flush(ctx context.Context) error {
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
	err := library.Each(ctx, c.env.Source, "multimapped-records", "record", iris, func(row []graph.Term) error {
		if r := records[strings.TrimPrefix(row[0].Value(), vocab.OpenAlex)]; r != nil {
			r.add(row[1].Value(), row[2].Value())
		}
		return nil
	})
	var graded grades
	if err == nil {
		graded, err = c.fetchGrades(ctx)
	}
	for i := 0; i < len(c.waiting) && err == nil; i++ {
		var listed []*record
		for id := range strings.FieldsSeq(c.waiting[i].OpenAlexID) {
			listed = append(listed, records[id])
		}
		err = c.emit(graded.hinted(c.classify(c.waiting[i], listed)), slices.ContainsFunc(listed, (*record).isWork))
	}
	c.waiting = c.waiting[:0]
	return err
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

func (c *classifier) classify(row Classified, records []*record) Classified {
	warn := func(cause, detail string) {
		derive.Warnf(c.env, cause, "%s: %s", strings.TrimPrefix(row.place+": "+row.OMID, ": "), detail)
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
			warn(obstacle[0], obstacle[1])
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

func (c *classifier) emit(row Classified, hasWork bool) error {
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
	err := cmp.Or(c.run.Add(graph.IRI(row.iri), vocab.Stemma+"category", graph.String(row.Category)),
		c.run.Add(graph.IRI(row.iri), vocab.Stemma+"categoryReason", graph.String(reason)))
	if err != nil || c.row == nil {
		return err
	}
	return c.row(row)
}
