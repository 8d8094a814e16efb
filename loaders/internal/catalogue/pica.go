package catalogue

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders/internal/bib"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/loaders/pica"
)

const (
	recordNumber = vocab.Stemma + "recordNumber"
	subjectClass = vocab.DCTerms + "subject"
	// classFields has the fields with classes that no other statement gives whole, one to a line.
	classFields = vocab.Stemma + "classFields"
)

func isPICA(d *input.Document) bool {
	_, ok := pica.Recognise(d.Head)
	return ok
}

func (c *Family) readPICA(d *sink.Document, w *input.Worker) error {
	format, ok := bib.RecognisePICA(d.Document)
	if !ok {
		if strings.Contains(d.Head, "\n+ ") || strings.Contains(d.Head, "\n- ") {
			return errors.New("it is a PICA Patch; load the records themselves")
		}
		return errors.New("it does not start as PICA Plain, Normalized, Binary, XML, JSON, " +
			"the import format or a download of the cataloguing client does")
	}
	f, err := c.openTitles(d, w)
	if err != nil {
		return err
	}
	var (
		batch []pica.Record
		size  int
	)
	flush := func() error {
		records := batch
		batch = make([]pica.Record, 0, len(records))
		size = 0
		return w.Go(func(w *input.Worker) error { return f.addTitles(w, records) })
	}
	deleted := deletions{family: c, document: d, worker: w}
	reader := pica.Reader{
		Deleted: deleted.add,
		Warn:    func(doubt warning.Warning) { d.Warn(0, doubt.Cause, doubt.Detail) },
	}
	for record, err := range reader.Read(d, format) {
		if broken, ok := errors.AsType[*pica.RecordError](err); ok {
			err = d.Bad(broken.Line, "invalid record", fmt.Sprintf("record %d: %v", broken.Number, broken.Err))
		} else if err == nil {
			batch = append(batch, record)
			size += memoryOf(record)
			if size >= picaBatchBytes {
				err = flush()
			}
		}
		if err != nil {
			return err
		}
	}
	if err := deleted.warn(); err != nil {
		return err
	}
	return flush()
}

// openTitles opens a file of title records. It states that their classFields are kept, which a store that an earlier
// release has loaded does not.
func (c *Family) openTitles(d *sink.Document, w *input.Worker) (file, error) {
	f, err := c.openFile(d, w)
	if err != nil {
		return f, err
	}
	c.load.Sink.Count(broughtKinds, movingTitles.name, 1)
	s := d.Statements(w, f.ownGraph)
	s.Say(f.ownGraph, vocab.Stemma+"keeps", graph.IRI(classFields))
	return f, d.AddAll(w, s)
}

// picaBatchBytes is the memory of the records that make one task.
const picaBatchBytes = 512 << 10

// memoryOf estimates the bytes that a parsed record takes.
func memoryOf(r pica.Record) (bytes int) {
	for _, f := range r.Fields {
		for _, s := range f.Subfields {
			bytes += 48 + len(s.Value)
		}
	}
	return bytes + 64*(1+len(r.Fields))
}

// addTitles adds records in place of the copies that earlier loads left.
func (f file) addTitles(w *input.Worker, records []pica.Record) error {
	for _, r := range records {
		ppn, fault := ppnOf(r)
		if fault != "" {
			if err := f.Bad(r.Line, "no PPN", fault); err != nil {
				return err
			}
			continue
		}
		if !pica.ValidPPN(ppn) {
			detail := fmt.Sprintf("record %d: %.40s has the wrong length or check character", r.Number, ppn)
			f.Warn(r.Line, "odd PPN", detail)
		}
		title := graph.IRI(vocab.PPN + ppn)
		if err := f.addTitle(w, title, r); err != nil {
			return err
		}
		f.Loaded(w, sink.Unnamed)
		if f.Explains() {
			f.passOverFields(w, r)
		}
	}
	return nil
}

// ppnOf returns a record's PPN, or why it has none that can be part of an IRI.
func ppnOf(r pica.Record) (ppn, fault string) {
	ppn = strings.TrimSpace(r.PPN())
	isForeign := func(c rune) bool { return c > 'z' || !unicode.IsDigit(c) && !unicode.IsLetter(c) }
	switch {
	case ppn == "":
		return "", fmt.Sprintf("record %d has no 003@ $0", r.Number)
	case strings.ContainsFunc(ppn, isForeign):
		return "", fmt.Sprintf("record %d has %.40q in 003@ $0", r.Number, ppn)
	}
	return ppn, ""
}

func (f file) addTitle(w *input.Worker, title graph.Term, r pica.Record) error {
	s := f.Statements(w, f.ownGraph)
	s.Say(title, recordNumber, wholeNumber(r.Number))
	s.Say(title, vocab.DCTerms+"title", graph.String(strings.Replace(r.Value("021A", 'a'), "@", "", 1)))
	var bkFields []string
	keepsRVK := false
	for _, field := range r.Fields {
		switch field.Tag {
		case notation.RVKTag:
			isRead := f.sayRVK(s, title, r, field)
			keepsRVK = keepsRVK || !isRead || slices.ContainsFunc(field.Values('A'), notation.IsLabel)
		case notation.BKTag:
			s.Say(title, subjectClass, graph.IRI(notation.New(notation.BK, notation.InField(field)).IRI()))
			if hasControl(field) {
				f.Warn(r.Line, "control character",
					fmt.Sprintf("record %d: one in %s is read as a space", r.Number, field.Tag))
			}
			bkFields = append(bkFields, notation.FieldLine(field))
		}
		if strings.HasPrefix(field.Tag, "04") {
			saySubjectSources(s, title, field)
		}
	}
	// A patch must repeat a field exactly, and a graph keeps neither subfields nor fields in order.
	s.Say(title, vocab.Stemma+"bkFields", graph.String(strings.Join(bkFields, "\n")))
	s.Say(title, classFields, graph.String(otherClassFields(r, keepsRVK)))
	if err := f.replaceTitle(w, title, s); err != nil {
		return err
	}
	return f.AddAll(w, s)
}

// otherClassFields returns the value of classFields. The RVK fields are needed only if one of them cannot be read or
// was made by an enrichment. Otherwise their classes say all.
func otherClassFields(r pica.Record, keepsRVK bool) string {
	var lines []string
	for _, f := range r.Fields {
		if notation.IsClassTag(f.Tag) && f.Tag != notation.BKTag && (keepsRVK || f.Tag != notation.RVKTag) {
			lines = append(lines, notation.FieldLine(f))
		}
	}
	return strings.Join(lines, "\n")
}

// picaCodesRead has the subfields that addTitle reads, by tag, besides the sources of all subject fields.
var picaCodesRead = map[string]string{"003@": "0", "021A": "a", notation.RVKTag: "a89A", sourcesTag: "A"}

// passOverFields counts what addTitle does not read of a record.
func (f file) passOverFields(w *input.Worker, r pica.Record) {
	if r.Leader != "" {
		f.PassedOver(w, "leader")
	}
	for _, field := range r.Fields {
		codes := picaCodesRead[field.Tag]
		switch {
		case notation.IsClassTag(field.Tag) && field.Tag != notation.RVKTag: // is kept whole
		case codes == "":
			f.PassedOver(w, field.Tag)
		default:
			for _, s := range field.Subfields {
				if strings.IndexByte(codes, s.Code) < 0 {
					f.PassedOver(w, fmt.Sprintf("%s $%c", field.Tag, s.Code))
				}
			}
		}
	}
}

// saySubjectSources keeps those sources of a subject field that can name a mapping or a concordance.
func saySubjectSources(s *sink.Statements, title graph.Term, field pica.Field) {
	for _, source := range field.Values('A') {
		if notation.IsLabel(source) || strings.Contains(source, ":") {
			s.Say(title, vocab.Stemma+"subjectSource", graph.String(source))
		}
	}
}

func hasControl(f pica.Field) bool {
	isControl := func(c rune) bool { return c < ' ' && c != '\t' }
	return slices.ContainsFunc(f.Subfields, func(s pica.Subfield) bool {
		return strings.ContainsFunc(s.Value, isControl)
	})
}

// sayRVK states the classes of an RVK field, and reports whether it could read all of it.
func (f file) sayRVK(s *sink.Statements, title graph.Term, r pica.Record, field pica.Field) bool {
	warn := func(cause, fault string) {
		f.Warn(r.Line, cause, fmt.Sprintf("record %d, PPN %s: %s, and is skipped", r.Number, r.PPN(), fault))
	}
	text := notation.InField(field)
	classes, ok := notation.RVKInRecord(text)
	for _, class := range classes {
		s.Say(title, subjectClass, graph.IRI(notation.Class{Scheme: notation.RVK, Notation: class}.IRI()))
	}
	switch {
	case ok:
	case text == "":
		s.Say(title, vocab.Stemma+"rvkLink", graph.String(field.Value('9')))
		warn("no notation", fmt.Sprintf("%.60s has neither $a nor $8", field))
	default:
		warn("malformed notation", fmt.Sprintf("%.60q is no RVK notation", text))
	}
	return ok
}
