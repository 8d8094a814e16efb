package loaders

import (
	"errors"
	"fmt"
	"slices"

	"github.com/stemma-graph/stemma/loaders/internal/format"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
)

// ignore counts a document that no format reads, unless the user must have meant it to be loaded.
func (l *load) ignore(in *input.Document) error {
	if in.Unread != "" {
		l.sink.Count(sink.Unread, in.Unread, 1)
		return nil
	}
	kind := l.formats.Refusal(in)
	misnamed := in.Misnamed()
	switch {
	case kind != nil && (in.Named || misnamed != nil):
		return kind
	case kind != nil && in.Unsupported() == nil && in.UnsupportedText() == nil:
		// A table that only resembles a source's is nobody's failed download, so even a strict load goes on.
		l.passOver(in, kind)
		return nil
	case kind != nil:
		return l.sink.Refuse(in, kind)
	case in.HeadErr() != nil:
		return in.HeadErr()
	case misnamed != nil:
		return misnamed
	case !in.Named:
		l.sink.Ignore(in)
		return nil
	case in.IsEmpty():
		return errors.New("it is empty")
	}
	return fmt.Errorf("its content is not recognised; if it is one of %s, name the kind with --as", l.kindNames())
}

// kindsBesideRDF may lie in a folder that is loaded with Options.Graph, as may Parquet. Released versions took such a
// folder, and did not read these files.
var kindsBesideRDF = []string{"index-csv", "index-provenance", "scholix", "openalex-csv"}

// refuseGraph fails the load with the reason why a document takes no Options.Graph, or else passes it over.
func (l *load) refuseGraph(in *input.Document, f format.Format, reason error) error {
	mayLieBeside := in.IsParquet() || slices.Contains(kindsBesideRDF, f.Kind)
	if in.Named || l.opts.As != "" || !mayLieBeside {
		return reason
	}
	l.passOver(in, reason)
	return nil
}

// passOver counts a document as ignored, and warns with the reason.
func (l *load) passOver(in *input.Document, reason error) {
	l.sink.Ignore(in)
	l.sink.WarnAt(in.Place, "file not loaded", reason.Error())
}

// checkSomethingLoaded fails a load in which a path was named in vain, or in which no record was sound.
func (l *load) checkSomethingLoaded(counts *sink.Counts) error {
	for i, path := range l.paths {
		if !counts.Recognised[i] {
			return fmt.Errorf("%s holds nothing that can be loaded; the kinds are %s", path, l.kindNames())
		}
	}
	if counts.IsAllBad() {
		const text = "every record is bad (%d); mend the input, or if it is of another kind, name that with --as"
		return fmt.Errorf(text, counts.Total(sink.Skipped))
	}
	return nil
}
