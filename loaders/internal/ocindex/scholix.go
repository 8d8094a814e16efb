package ocindex

import (
	"strings"

	"github.com/tidwall/gjson"

	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/scholarly"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
)

// bytesPerTask is how much of an array of links is handed to a worker at once.
const bytesPerTask = 256 << 10

var (
	endKeys    = []string{"RelationshipType.Name", "Source.Identifier", "Target.Identifier"}
	keysRead   = sink.KeysRead(endKeys...)
	detailKeys = sink.KeysRead(append([]string{"Source.PublicationDate", "Target.PublicationDate"}, endKeys...)...)
)

// isScholix knows the Index's links. Others publish Scholix too, and theirs must not pass for the Index.
func isScholix(d *input.Document) bool {
	start := d.Start()
	if !strings.HasPrefix(start, "[") && !strings.HasPrefix(start, "{") {
		return false
	}
	has := func(text string) bool { return strings.Contains(start, text) }
	isLink := has(`"IDScheme"`) && has(`"Source"`) && has(`"Target"`)
	return isLink && (!has(`"LinkProvider"`) || has("OpenCitations"))
}

// linkText is a link that waits for a worker.
type linkText struct {
	text string
	line int
}

func (f *Family) readScholix(d *sink.Document, w *input.Worker) error {
	d.Has(scholarly.Details)
	if d.IsJSONLines() {
		return d.Document.JSONRecords(w, func(w *input.Worker, text string, line int) error {
			return f.readLink(d, w, linkText{text, line})
		})
	}
	// An array can only be split by one worker, but all can read its links.
	var (
		batch []linkText
		size  int
	)
	flush := func() error {
		links := batch
		batch = nil
		size = 0
		return w.Go(func(w *input.Worker) error { return f.readLinks(d, w, links) })
	}
	err := d.Document.JSONRecords(w, func(_ *input.Worker, text string, line int) error {
		batch = append(batch, linkText{text, line})
		size += len(text)
		if size < bytesPerTask {
			return nil
		}
		return flush()
	})
	if err != nil {
		return err
	}
	return flush()
}

func (f *Family) readLinks(d *sink.Document, w *input.Worker, links []linkText) error {
	for _, link := range links {
		if err := f.readLink(d, w, link); err != nil {
			return d.Place.At(link.line).Wrap(err)
		}
	}
	return nil
}

func (f *Family) readLink(d *sink.Document, w *input.Worker, link linkText) error {
	if strings.TrimSpace(link.text) == "" {
		return nil
	}
	offset, fault := input.CheckJSON(link.text)
	if fault != "" {
		return d.Bad(link.line+strings.Count(link.text[:offset], "\n"), "invalid JSON", fault)
	}
	var relationship, citing, cited gjson.Result
	for key, value := range gjson.Parse(link.text).ForEach {
		switch key.Str {
		case "RelationshipType":
			relationship = value
		case "Source":
			citing = value
		case "Target":
			cited = value
		}
	}
	switch strings.ToLower(relationship.Get("Name").Str) {
	case "references", "cites", "":
	case "isreferencedby", "iscitedby":
		citing, cited = cited, citing
	default:
		d.LeftOut(w, "not a citation")
		return nil
	}
	c := citation{line: link.line, citing: idsOf(citing), cited: idsOf(cited)}
	read := keysRead
	if f.withDetails {
		read = detailKeys
		c.told = creationDetail | timespanDetail
		c.creation = citing.Get("PublicationDate").String()
		c.timespan = timespanBetween(c.creation, cited.Get("PublicationDate").String())
	}
	d.PassedOverKeys(w, "", link.text, read)
	return f.addCitation(d, w, &c)
}

// idsOf writes the one identifier of a link's end, or its list of them, as a cell of the CSV has them.
func idsOf(linkEnd gjson.Result) string {
	var ids []string
	for _, identifier := range linkEnd.Get("Identifier").Array() {
		id := identifier.Get("ID").String()
		scheme := strings.ToLower(identifier.Get("IDScheme").Str)
		switch {
		case id == "":
			id = identifier.Get("IDURL").Str
		case scheme != "" && !strings.HasPrefix(id, scheme+":") && !strings.HasPrefix(id, "http"):
			id = scheme + ":" + id
		}
		ids = append(ids, id)
	}
	return strings.TrimSpace(strings.Join(ids, " "))
}
