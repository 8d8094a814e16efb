package loaders

import (
	"errors"
	"fmt"
	"strings"
	"unicode"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/notation"
	"github.com/stemma-graph/stemma/loaders/pica"
)

const (
	recordNumber = vocab.Stemma + "recordNumber"
	subjectClass = vocab.DCTerms + "subject"
)

func isPICA(d *input.Document) bool {
	_, ok := pica.Recognise(d.Head)
	return ok
}

func readPICA(d *document, w *input.Worker) error {
	format, ok := pica.Recognise(d.Head)
	if !ok {
		if strings.Contains(d.Head, "\n+ ") || strings.Contains(d.Head, "\n- ") {
			return errors.New("it is a PICA Patch; load the records themselves")
		}
		return errors.New(
			"it does not start as PICA Plain, Normalized, Binary, XML, JSON or a download of the cataloguing client does",
		)
	}
	f, err := d.openCatalogueFile(w)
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
		return w.Go(func(w *input.Worker) error {
			return d.before(func(store *graph.Snapshot) error { return f.replaceTitles(w, store, records) })
		})
	}
	for record, err := range pica.Read(d, format) {
		if broken, ok := errors.AsType[*pica.RecordError](err); ok {
			err = d.bad(broken.Line, "invalid record", fmt.Sprintf("record %d: %v", broken.Number, broken.Err))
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
	return flush()
}

// picaBatchBytes is the memory of the records that make one task.
const picaBatchBytes = 512 << 10

func memoryOf(r pica.Record) (bytes int) {
	for _, f := range r.Fields {
		for _, s := range f.Subfields {
			bytes += 48 + len(s.Value)
		}
	}
	return bytes + 64*(1+len(r.Fields))
}

// replaceTitles adds records in place of the copies that earlier loads left.
func (f catalogueFile) replaceTitles(w *input.Worker, store *graph.Snapshot, records []pica.Record) error {
	anyRecord, err := store.Lookup(graph.IRI(recordNumber))
	for i := 0; i < len(records) && err == nil; i++ {
		r := records[i]
		switch ppn := strings.TrimSpace(r.PPN()); {
		case ppn == "":
			err = f.bad(r.Line, "no PPN", fmt.Sprintf("record %d has no 003@ $0", r.Number))
		case strings.ContainsFunc(ppn, func(c rune) bool { return c > 'z' || !unicode.IsDigit(c) && !unicode.IsLetter(c) }):
			err = f.bad(r.Line, "no PPN", fmt.Sprintf("record %d has %.40q in 003@ $0", r.Number, ppn))
		default:
			if !pica.ValidPPN(ppn) {
				f.warn(r.Line, "odd PPN",
					fmt.Sprintf("record %d: %.40s has the wrong length or check character", r.Number, ppn))
			}
			title := graph.IRI(vocab.PPN + ppn)
			if err = f.addTitle(w, title, r); err == nil && anyRecord != 0 {
				err = f.forget(w, store, graph.Quad{S: title})
			}
		}
	}
	return err
}

func (f catalogueFile) addTitle(w *input.Worker, title graph.Term, r pica.Record) error {
	s := f.statements(w, f.in)
	s.say(title, recordNumber, wholeNumber(r.Number))
	s.say(title, vocab.DCTerms+"title", graph.String(strings.Replace(r.Value("021A", 'a'), "@", "", 1)))
	var bkFields []string
	for _, field := range r.Fields {
		switch field.Tag {
		case notation.RVKTag:
			f.sayRVK(s, title, r, field)
		case notation.BKTag:
			s.say(title, subjectClass, graph.IRI(notation.New(notation.BK, notation.InField(field)).IRI()))
			line := field.String()
			if strings.ContainsFunc(line, isASCIIControl) {
				f.warn(r.Line, "control character",
					fmt.Sprintf("record %d: one in %s is read as a space", r.Number, field.Tag))
				line = strings.Join(strings.FieldsFunc(line, isASCIIControl), " ")
			}
			bkFields = append(bkFields, line)
		}
		if strings.HasPrefix(field.Tag, "04") {
			for _, source := range field.Values('A') {
				if strings.Contains(source, ":") ||
					strings.HasPrefix(strings.ToLower(strings.TrimSpace(source)), "coli") {
					s.say(title, vocab.Stemma+"subjectSource", graph.String(source))
				}
			}
		}
	}
	// A patch must repeat a field exactly, and a graph keeps neither subfields nor fields in order.
	s.say(title, vocab.Stemma+"bkFields", graph.String(strings.Join(bkFields, "\n")))
	return f.addAll(w, s)
}

func isASCIIControl(c rune) bool { return c < ' ' && c != '\t' }

func (f catalogueFile) sayRVK(s *statements, title graph.Term, r pica.Record, field pica.Field) {
	text, ok := notation.Normalize(notation.InField(field))
	switch {
	case ok:
		s.say(title, subjectClass, graph.IRI(notation.Class{Scheme: notation.RVK, Notation: text}.IRI()))
	case text == "":
		s.say(title, vocab.Stemma+"rvkLink", graph.String(field.Value('9')))
		f.warn(
			r.Line,
			"no notation",
			fmt.Sprintf("record %d, PPN %s: %.60s has neither $a nor $8, and is skipped", r.Number, r.PPN(), field),
		)
	default:
		f.warn(
			r.Line,
			"malformed notation",
			fmt.Sprintf("record %d, PPN %s: %.60q is no RVK notation, and is skipped", r.Number, r.PPN(), text),
		)
	}
}
