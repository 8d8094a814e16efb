package loaders

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/stemma-graph/stemma/loaders/internal/format"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/needed"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
	"github.com/stemma-graph/stemma/loaders/internal/source"
)

// NeededIDs says what became of the list of Options.Needed.
type NeededIDs struct {
	// Listed counts its distinct ids, and NotFound those that no record of the load has.
	Listed   int64 `json:"listed"`
	NotFound int64 `json:"not_found"`
	// NotFoundIDs has all of the latter, as scheme:value, in the order of the list.
	NotFoundIDs []string `json:"not_found_ids"`
}

// readList reads the file of Options.Needed, and has checkpoints keep what is found of it.
func (l *load) readList(ctx context.Context, memory int64) (err error) {
	if l.opts.Needed == input.Stdin && slices.Contains(l.paths, input.Stdin) {
		return errors.New("standard input cannot be both the list of --needed and a dump")
	}
	reader := needed.Reader{Stdin: l.opts.Stdin, Memory: memory / 2}
	reader.Bad = func(place input.Place, cause, detail string) error {
		if l.opts.Strict {
			return place.Wrap(fmt.Errorf("%s: %s; without --strict the line is passed over", cause, detail))
		}
		l.sink.WarnAt(place, cause, detail)
		return nil
	}
	l.needed, err = reader.Read(ctx, l.opts.Needed)
	if err != nil {
		return fmt.Errorf("--needed: %w", err)
	}
	// A resumed load reads the list again, so its warnings must not be saved with the first stage.
	l.sink.EndPart()
	l.families = append(slices.Clone(l.families), &listKeeper{list: l.needed})
	return nil
}

// listKeeper is a family without formats. It saves with each checkpoint which of the listed ids were found.
type listKeeper struct {
	format.Defaults
	list  *needed.List
	found []byte
}

func (*listKeeper) Formats() []format.Format { return nil }

func (k *listKeeper) Flush() error {
	k.found = k.list.EndPart()
	return nil
}

func (k *listKeeper) State() ([]byte, error) { return k.found, nil }

func (k *listKeeper) Restore(state []byte, _ iter.Seq2[[]byte, error]) error {
	return k.list.ResumePart(state)
}

// cutSources returns the sources of which the load keeps only what is listed.
func (l *load) cutSources() (names []source.Name) {
	for _, f := range l.formats {
		// OpenAlex then has all that the store needs as well, and says so itself.
		keepsMore := l.opts.NeededOnly && f.Source == source.OpenAlex
		if l.opts.Needed != "" && f.TakesList && !keepsMore {
			names = append(names, f.Source)
		}
	}
	return names
}

// reviewList warns of the files that the list did not apply to, and if it has selected nothing.
func (l *load) reviewList() {
	if l.needed == nil {
		return
	}
	place, wasUsed := placeOfPath(l.opts.Needed), false
	for _, f := range l.formats {
		hasFiles := l.sink.Totals().ByKey[sink.Files][f.Kind] > 0
		wasUsed = wasUsed || hasFiles && f.TakesList
		if hasFiles && !f.TakesList && !f.Supplement {
			detail := fmt.Sprintf("a list does not apply to files of the kind %s, so all of them was loaded", f.Kind)
			l.sink.WarnAt(place, "--needed not used", detail)
		}
	}
	if wasUsed && len(l.needed.Missing()) == l.needed.Len() {
		l.sink.WarnAt(place, "nothing found", "no record of these files has an id that is on the list")
	}
}

func (l *load) neededIDs() *NeededIDs {
	if l.needed == nil {
		return nil
	}
	ids := &NeededIDs{Listed: int64(l.needed.Len()), NotFoundIDs: []string{}}
	for _, p := range l.needed.Missing() {
		ids.NotFound++
		ids.NotFoundIDs = append(ids.NotFoundIDs, p.String())
	}
	return ids
}
