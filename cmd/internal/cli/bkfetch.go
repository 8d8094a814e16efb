package cli

import (
	"bufio"
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/fetch"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/loaders/pica"
)

// The public services.
const (
	titleSRU       = "https://sru.k10plus.de/opac-de-627"
	authoritySRU   = titleSRU + "!rec=2"
	sourceIndexSRU = "https://sru.bsz-bw.de/swb-299"
	mappingAPI     = "https://coli-conc.gbv.de/api/"
)

type bkFetchCmd struct {
	URL      string `name:"url" aliases:"sru,api" placeholder:"URL" help:"The service; by default that of K10plus, or for mappings that of coli-conc."`
	PageSize int    `placeholder:"N" default:"500" help:"How many to ask for at once, up to 1000; by default 500."`

	Records  fetchRecordsCmd  `cmd:"" help:"Download title records by SRU, as PICA XML." example:"stemma bk fetch records --class XL -o xl.xml"`
	Mappings fetchMappingsCmd `cmd:"" help:"Download mappings with their annotations from a JSKOS API." example:"stemma bk fetch mappings -o mappings.ndjson"`
	PPNs     fetchPPNsCmd     `cmd:"" name:"ppns" help:"Look up the PPNs of BK authority records by SRU, as a table to load." example:"stemma bk fetch ppns 44.72 85.06 -o more-ppns.csv"`
}

func (s *session) service(address string) (*fetch.Client, error) {
	client, err := fetch.New(address)
	if err != nil {
		return nil, usageError{err}
	}
	client.Warn = func(text string) { s.warn("%s", text) }
	return client, nil
}

// download holds a result back until all of it has arrived, so that not even a pipe gets a part.
func (c *bkFetchCmd) download(
	s *session, service, noun, head, tail string, get func(client *fetch.Client, keep func(line string) error) error,
) error {
	if c.PageSize < 1 || c.PageSize > 1000 {
		return usagef("--page-size must be from 1 to 1000")
	} else if s.Format != "" {
		return usagef("a download keeps the format of its service; leave out --format")
	}
	client, err := s.service(cmp.Or(c.URL, service))
	if err != nil {
		return err
	}
	client.PageSize = c.PageSize
	held := (&spill.Budget{Free: int64(s.Memory) / 2}).NewFile()
	n := int64(0)
	defer held.Close()
	err = s.write(func(w io.Writer) error {
		if err := get(client, func(line string) error { n++; return held.Write([]byte(line + "\n")) }); err != nil {
			return err
		}
		// Flush returns the errors of the writes before it.
		out := bufio.NewWriter(w)
		_, _ = out.WriteString(head)
		err := held.Each(func(line []byte) error { _, err := out.Write(line); return err })
		_, _ = out.WriteString(tail)
		return cmp.Or(err, out.Flush())
	})
	if err == nil && n == 0 {
		s.warn("nothing was found; a service may also say so of a query that it does not understand")
	} else if err == nil {
		s.tell("fetched %s", output.Count(n, noun))
	}
	return err
}

type fetchRecordsCmd struct {
	Query string `placeholder:"CQL" help:"The records that this query finds."`
	selectionFlags
}

// ppnsPerQuery keeps a URL short.
const ppnsPerQuery = 50

func (c *fetchRecordsCmd) Run(s *session, f *bkFetchCmd) error {
	selection, err := c.selection(s)
	if err != nil {
		return err
	}
	span, _ := notation.SpanOf(selection.Class)
	var cql []string
	switch {
	case c.Query != "" && selection.PPNs != nil:
		return usagef("give either --query or PPNs")
	case c.Query != "":
		cql = []string{c.Query}
	case selection.PPNs != nil:
		for ppns := range slices.Chunk(slices.Compact(slices.Sorted(slices.Values(selection.PPNs))), ppnsPerQuery) {
			cql = append(cql, fetch.Clause("pica.ppn", ppns...))
		}
	case selection.Class != "" && fetch.ByGroups(span) != "":
		cql = []string{fetch.ByGroups(span)}
	default:
		return usagef("say which records to fetch, with --class, --ppn, --ppns or --query")
	}
	missing := map[string]bool{}
	for _, ppn := range selection.PPNs {
		missing[ppn] = true
	}
	head := xml.Header + `<collection xmlns="info:srw/schema/5/picaXML-v1.0">` + "\n"
	return f.download(
		s,
		titleSRU,
		"record",
		head,
		"</collection>\n",
		func(client *fetch.Client, keep func(string) error) error {
			for _, query := range cql {
				err := client.Records(s.ctx, query, func(text string) error {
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
				s.warn("the catalogue has no record with the PPN %s", ppn)
			}
			return nil
		},
	)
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
	From        string   `placeholder:"RVK" help:"Only those from this notation or URI; * may end it."`
	To          string   `placeholder:"BK" help:"Only those to this one."`
	Creator     []string `placeholder:"URI" sep:"none" help:"Only those of this creator. Repeatable."`
	Concordance []string `placeholder:"URI|any|none" sep:"none" help:"Only those in this concordance. Repeatable."`
}

func (c *fetchMappingsCmd) Run(s *session, bk *bkCmd, f *bkFetchCmd) error {
	opts, err := bk.options(s)
	if err != nil {
		return err
	}
	filters := url.Values{
		"fromScheme": {"http://bartoc.org/en/node/533"},
		"toScheme":   {"http://bartoc.org/en/node/18785"},
	}
	for name, value := range map[string]string{"from": c.From, "to": c.To, "creator": strings.Join(c.Creator, "|"), "partOf": strings.Join(c.Concordance, "|")} {
		if value != "" {
			filters.Set(name, value)
		}
	}
	if opts.Invert {
		filters.Set("direction", "both")
	}
	return f.download(s, mappingAPI, "mapping", "", "", func(client *fetch.Client, keep func(string) error) error {
		return client.Mappings(s.ctx, filters, func(mapping []byte) error { return keep(string(mapping)) })
	})
}

type fetchPPNsCmd struct {
	Classes []string `arg:"" help:"BK notations."`
}

var bkNotation = regexp.MustCompile(`^\d\d\.\d\d$`)

func (c *fetchPPNsCmd) Run(s *session, f *bkFetchCmd) error {
	if i := slices.IndexFunc(c.Classes, func(class string) bool { return !bkNotation.MatchString(class) }); i >= 0 {
		return usagef("%q is not a BK notation, such as 44.72", c.Classes[i])
	}
	return f.download(s, authoritySRU, "PPN", "", "", func(client *fetch.Client, keep func(string) error) error {
		for _, class := range c.Classes {
			ppn := ""
			err := client.Records(s.ctx, fetch.Clause("pica.bkl", class), func(text string) error {
				record, _ := parseFetched(text)
				if ppn != "" {
					return errors.New("it has more than one authority record")
				} else {
					ppn = record.PPN()
					if !pica.ValidPPN(ppn) {
						return errors.New("its authority record has no valid PPN")
					}
				}
				return keep(class + "," + ppn)
			})
			if err == nil && ppn == "" {
				err = errors.New("it has no authority record")
			}
			if err != nil {
				return fmt.Errorf("BK %s: %w", class, err)
			}
		}
		return nil
	})
}
