package enrichment

import (
	"bufio"
	"cmp"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/fetch"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/loaders/pica"
	"github.com/stemma-graph/stemma/rules/enrichment"
)

// The public services.
const (
	titleSRU       = "https://sru.k10plus.de/opac-de-627"
	authoritySRU   = titleSRU + "!rec=2"
	sourceIndexSRU = "https://sru.bsz-bw.de/swb-299"
	mappingAPI     = "https://coli-conc.gbv.de/api/"
)

type bkFetchCmd struct {
	URL      string `name:"url" aliases:"sru,api" placeholder:"URL"`
	PageSize int    `placeholder:"N" default:"500"`

	Records  fetchRecordsCmd  `cmd:""`
	Mappings fetchMappingsCmd `cmd:""`
	PPNs     fetchPPNsCmd     `cmd:"" name:"ppns"`
}

func (bkFetchCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Download records, mappings or the PPNs of BK classes.",
		Examples: []string{"stemma bk fetch records --class XL -o xl.xml"},
		Flags: command.Flags{
			"url":       "The service; by default that of K10plus, or for mappings that of coli-conc.",
			"page-size": "How many to ask for at once, up to 1000; by default 500.",
		},
	}
}

func newClient(address string) (*fetch.Client, error) {
	client, err := fetch.New(address)
	if err != nil {
		return nil, session.Usage(err)
	}
	return client, nil
}

// download says what to fetch, and how to write it.
type download struct {
	// service is the address unless --url gives another, and noun is what one line of the result is.
	service, noun string
	format        string
	// head and tail stand before and after the lines.
	head, tail string
	get        func(client *fetch.Client, keep func(line string) error) error
}

// download holds a result back until all of it has arrived, so that not even a pipe gets a part.
func (c *bkFetchCmd) download(s *session.Session, d download) error {
	if c.PageSize < 1 || c.PageSize > 1000 {
		return session.Usagef("--page-size must be from 1 to 1000")
	}
	if s.Format != "" {
		return session.Usagef("a download keeps the format of its service; leave out --format")
	}
	if _, err := s.ChooseFormat(d.format); err != nil {
		return err
	}
	client, err := newClient(cmp.Or(c.URL, d.service))
	if err != nil {
		return err
	}
	client.PageSize = c.PageSize
	budget := &spill.Budget{Free: int64(s.Memory) / 2, Context: s.Context()}
	held := budget.NewFile()
	defer held.Close()
	var count int64
	err = d.get(client, func(line string) error {
		count++
		return held.Write([]byte(line + "\n"))
	})
	if err != nil {
		return err
	}
	err = s.Write(func(w io.Writer) error {
		// Flush returns the errors of the writes before it.
		out := bufio.NewWriter(w)
		_, _ = out.WriteString(d.head)
		err := held.Each(func(line []byte) error {
			_, err := out.Write(line)
			return err
		})
		_, _ = out.WriteString(d.tail)
		return cmp.Or(err, out.Flush())
	})
	switch {
	case err != nil:
		return err
	case count == 0:
		s.Warn("nothing found", "nothing was found; a service may also say so of a query that it does not understand")
	default:
		s.Tell("fetched %s", output.Count(count, d.noun))
	}
	return nil
}

type fetchRecordsCmd struct {
	Query string `placeholder:"CQL"`
	selectionFlags
}

func (fetchRecordsCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Download title records by SRU, as PICA XML.",
		Examples: []string{"stemma bk fetch records --class XL -o xl.xml"},
		Flags: command.Flags{
			"query": "The records that this query finds.",
		},
	}
}

// ppnsPerQuery keeps a URL short.
const ppnsPerQuery = 50

func (c *fetchRecordsCmd) Run(s *session.Session, bk *bkCmd, f *bkFetchCmd) error {
	pair, err := bk.pair(s)
	if err != nil {
		return err
	}
	if c.Class != "" && pair.From != string(notation.RVK) {
		return session.Usagef("only a class of the RVK can be fetched with --class; for the %s use --query", pair.From)
	}
	selection, err := c.selection(s, enrichment.Options{}, recordFiles{})
	if err != nil {
		return err
	}
	cql, err := c.queries(selection)
	if err != nil {
		return err
	}
	return f.download(s, download{
		service: titleSRU,
		noun:    "record",
		format:  output.XML,
		head:    xml.Header + `<collection xmlns="info:srw/schema/5/picaXML-v1.0">` + "\n",
		tail:    "</collection>\n",
		get: func(client *fetch.Client, keep func(string) error) error {
			return getRecords(s, client, cql, selection, keep)
		},
	})
}

// queries returns the CQL queries that together find the records, and for a class some more.
func (c *fetchRecordsCmd) queries(selection enrichment.Selection) ([]string, error) {
	span, _ := notation.SpanOf(selection.Class)
	switch {
	case c.Query != "" && selection.PPNs != nil:
		return nil, session.Usagef("give either --query or PPNs")
	case c.Query != "":
		return []string{c.Query}, nil
	case selection.PPNs != nil:
		var cql []string
		distinct := slices.Compact(slices.Sorted(slices.Values(selection.PPNs)))
		for ppns := range slices.Chunk(distinct, ppnsPerQuery) {
			cql = append(cql, fetch.Clause("pica.ppn", ppns...))
		}
		return cql, nil
	case selection.Class != "" && fetch.ByGroups(span) != "":
		return []string{fetch.ByGroups(span)}, nil
	}
	return nil, session.Usagef("say which records to fetch, with --class, --ppn, --ppns or --query")
}

// getRecords keeps the selected records among those that some queries find.
func getRecords(
	s *session.Session, client *fetch.Client, cql []string, selection enrichment.Selection, keep func(string) error,
) error {
	span, _ := notation.SpanOf(selection.Class)
	missing := map[string]bool{}
	for _, ppn := range selection.PPNs {
		missing[ppn] = true
	}
	for _, query := range cql {
		err := client.Records(s.Context(), query, func(text string) error {
			// A record that cannot be read is kept, for the load to report.
			record, ok := parseFetched(text)
			delete(missing, record.PPN())
			if ok && selection.Class != "" && !hasClassIn(record, span) {
				return nil
			}
			return keep(text)
		})
		if err != nil {
			return err
		}
	}
	for _, ppn := range slices.Sorted(maps.Keys(missing)) {
		s.Warn("missing record", "the catalogue has no record with the PPN %s", ppn)
	}
	return nil
}

func parseFetched(text string) (_ pica.Record, ok bool) {
	for record, err := range pica.Read(strings.NewReader(text), pica.XML) {
		return record, err == nil
	}
	return pica.Record{}, false
}

func hasClassIn(r pica.Record, span notation.Span) bool {
	return slices.ContainsFunc(r.Fields, func(f pica.Field) bool {
		if f.Tag != notation.RVKTag {
			return false
		}
		own, ok := notation.SpanOf(notation.New(notation.RVK, notation.InField(f)).Notation)
		return ok && span.Contains(own)
	})
}

type fetchMappingsCmd struct {
	FromClass   string   `placeholder:"CLASS"`
	ToClass     string   `placeholder:"CLASS"`
	Creator     []string `placeholder:"URI" sep:"none"`
	Concordance []string `placeholder:"URI|any|none" sep:"none"`
}

func (fetchMappingsCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Download mappings with their annotations from a JSKOS API.",
		Examples: []string{"stemma bk fetch mappings -o mappings.ndjson"},
		Flags: command.Flags{
			"from-class":  "Only those from this notation or URI; * may end it. --from takes one too.",
			"to-class":    "Only those to this one. --to takes one too.",
			"creator":     "Only those of this creator. Repeatable.",
			"concordance": "Only those in this concordance. Repeatable.",
		},
	}
}

// options moves what --from and --to name to the classes, unless it is a scheme. BK is a class of the RVK too.
func (c *fetchMappingsCmd) options(s *session.Session, flags trustFlags) (enrichment.Options, error) {
	from, to := flags.From, flags.To
	flags.From, flags.To = "", ""
	opts, err := flags.settings(s)
	if err != nil {
		return opts, err
	}
	isScheme := func(text, class string) bool {
		text = strings.Trim(text, "<> ")
		return text != "" && (class != "" || opts.KnowsScheme(text) || strings.Contains(text, "//bartoc.org/"))
	}
	if isScheme(from, c.FromClass) && (from != string(notation.BK) || isScheme(to, c.ToClass)) {
		opts.From = strings.Trim(from, "<> ")
	} else {
		c.FromClass = cmp.Or(c.FromClass, from)
	}
	if isScheme(to, c.ToClass) {
		opts.To = strings.Trim(to, "<> ")
	} else {
		c.ToClass = cmp.Or(c.ToClass, to)
	}
	if _, err := opts.Pair(); err != nil {
		return opts, session.Usage(err)
	}
	return opts, nil
}

func (c *fetchMappingsCmd) Run(s *session.Session, bk *bkCmd, f *bkFetchCmd) error {
	opts, err := c.options(s, bk.trustFlags)
	if err != nil {
		return err
	}
	pair, _ := opts.Pair() // the options are checked
	if pair.FromURI == "" || pair.ToURI == "" {
		return session.Usagef("the service knows a scheme by its URI; add uri to its description in --config")
	}
	filters := url.Values{"fromScheme": {pair.FromURI}, "toScheme": {pair.ToURI}}
	filter := func(name string, values ...string) {
		if joined := strings.Join(withoutBrackets(values), "|"); joined != "" {
			filters.Set(name, joined)
		}
	}
	filter("from", c.FromClass)
	filter("to", c.ToClass)
	filter("creator", c.Creator...)
	filter("partOf", c.Concordance...)
	if opts.Invert {
		filters.Set("direction", "both")
	}
	return f.download(s, download{
		service: mappingAPI,
		noun:    "mapping",
		format:  output.JSONL,
		get: func(client *fetch.Client, keep func(string) error) error {
			return client.Mappings(s.Context(), filters, func(mapping []byte) error { return keep(string(mapping)) })
		},
	})
}

type fetchPPNsCmd struct {
	Classes []string `arg:""`
}

func (fetchPPNsCmd) Describe() command.Help {
	return command.Help{
		Summary:  "Look up the PPNs of BK authority records by SRU, as a table to load.",
		Examples: []string{"stemma bk fetch ppns 44.72 85.06 -o more-ppns.csv"},
		Flags: command.Flags{
			"classes": "BK notations.",
		},
	}
}

var bkNotation = regexp.MustCompile(`^\d\d\.\d\d$`)

func (c *fetchPPNsCmd) Run(s *session.Session, bk *bkCmd, f *bkFetchCmd) error {
	pair, err := bk.pair(s)
	if err != nil {
		return err
	}
	if pair.To != string(notation.BK) {
		return session.Usagef("only classes of the BK need PPNs; those of the %s are written without", pair.To)
	}
	for i, text := range c.Classes {
		c.Classes[i] = classNotation(text)
		if !bkNotation.MatchString(c.Classes[i]) {
			return session.Usagef("%q is not a BK notation, such as 44.72", text)
		}
	}
	get := func(client *fetch.Client, keep func(string) error) error {
		for _, class := range c.Classes {
			ppn, err := authorityPPN(s.Context(), client, class)
			if err != nil {
				return fmt.Errorf("BK %s: %w", class, err)
			}
			if err := keep(class + "," + ppn); err != nil {
				return err
			}
		}
		return nil
	}
	return f.download(s, download{service: authoritySRU, noun: "PPN", format: output.CSV, get: get})
}

// authorityPPN returns the PPN of the one authority record of a BK class.
func authorityPPN(ctx context.Context, client *fetch.Client, class string) (string, error) {
	ppn := ""
	err := client.Records(ctx, fetch.Clause("pica.bkl", class), func(text string) error {
		if ppn != "" {
			return errors.New("it has more than one authority record")
		}
		record, _ := parseFetched(text)
		ppn = record.PPN()
		if !pica.ValidPPN(ppn) {
			return errors.New("its authority record has no valid PPN")
		}
		return nil
	})
	if err == nil && ppn == "" {
		return "", errors.New("it has no authority record")
	}
	return ppn, err
}
