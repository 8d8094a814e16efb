package loaders

import (
	"context"
	"errors"
	"slices"

	"github.com/stemma-graph/stemma/loaders/internal/checkpoint"
	"github.com/stemma-graph/stemma/loaders/internal/format"
	"github.com/stemma-graph/stemma/loaders/internal/input"
	"github.com/stemma-graph/stemma/loaders/internal/sink"
)

// read reads all input, and has the families write what they kept for the end.
func (l *load) read(ctx context.Context) error {
	var err error
	if l.opts.NeededOnly || l.needed != nil {
		err = l.readNeeded(ctx)
	} else {
		err = l.readPass(ctx, checkpoint.OnlyPass)
	}
	if err != nil {
		return err
	}
	if err := l.finishFamilies(ctx); err != nil {
		return err
	}
	l.sink.EndPart()
	return l.complete(ctx)
}

// complete shows the outcome of the load to the families that add to it.
func (l *load) complete(ctx context.Context) error {
	for _, family := range l.families {
		completer, ok := family.(format.Completer)
		if !ok || !completer.NeedsCompleting() {
			continue
		}
		if err := l.sources.Replace(ctx, l.sink.Tally()); err != nil {
			return err
		}
		snapshot, err := l.sink.EndStep(ctx)
		if err != nil {
			return err
		}
		if err := errors.Join(completer.Complete(ctx, snapshot), snapshot.Close()); err != nil {
			return err
		}
		l.sink.EndPart()
	}
	return nil
}

// readNeeded reads the selective formats after all others, so that they can ask what those brought.
func (l *load) readNeeded(ctx context.Context) error {
	if err := l.readPass(ctx, checkpoint.FirstPass); err != nil {
		return err
	}
	if err := l.readLate(ctx); err != nil {
		return err
	}
	if !l.sink.Totals().Deferred && !slices.Contains(l.paths, input.Stdin) {
		return nil
	}
	if err := l.statePIDs(ctx); err != nil {
		return err
	}
	if err := l.endFirstPass(ctx); err != nil {
		return err
	}
	if err := l.sink.BeginSelecting(ctx); err != nil {
		return err
	}
	return l.readPass(ctx, checkpoint.SelectingPass)
}

// readLate reads the documents of the late formats, after their surveys.
func (l *load) readLate(ctx context.Context) error {
	if l.sink.Totals().Total(sink.LateFiles) == 0 {
		return nil
	}
	if err := l.endFirstPass(ctx); err != nil {
		return err
	}
	if err := l.sink.BeginSelecting(ctx); err != nil {
		return err
	}
	for index, f := range l.formats {
		if l.sink.Totals().ByKey[sink.LateFiles][f.Kind] == 0 {
			continue
		}
		for _, survey := range f.Surveys {
			if err := l.walkAgain(ctx, index, survey); err != nil {
				return err
			}
		}
	}
	return l.readPass(ctx, checkpoint.LatePass)
}

// walkAgain gives the documents of the format with an index to visit. It passes over standard input.
func (l *load) walkAgain(ctx context.Context, index int, visit func(*input.Document, *input.Worker) error) error {
	defer func() { l.walker.Visit = l.visit }()
	l.walker.Visit = func(w *input.Worker, in *input.Document) error {
		if in.LaterVolume || in.Unread != "" || l.formatOf(in) != index {
			return nil
		}
		return visit(in, w)
	}
	l.walker.SkipStdin = true
	l.walker.Read.Store(0)
	return l.walker.Walk(ctx, l.paths)
}

// endFirstPass takes away all that will not be there after the load, so that nothing is selected for it.
func (l *load) endFirstPass(ctx context.Context) error {
	if err := l.sources.Replace(ctx, l.sink.Tally()); err != nil {
		return err
	}
	for _, family := range l.families {
		if ender, ok := family.(format.FirstPassEnder); ok {
			if err := ender.EndFirstPass(ctx); err != nil {
				return err
			}
		}
	}
	l.sink.EndPart()
	return nil
}

// statePIDs has the formats that left out their PIDs add them after all, since records will be selected by them.
func (l *load) statePIDs(ctx context.Context) error {
	counts := l.sink.Totals()
	if !l.opts.NeededOnly || !counts.Deferred {
		return nil
	}
	for index, f := range l.formats {
		if f.StatePIDs == nil || counts.ByKey[sink.Files][f.Kind] == 0 {
			continue
		}
		if err := l.walkAgain(ctx, index, f.StatePIDs); err != nil {
			return err
		}
	}
	return nil
}

func (l *load) readPass(ctx context.Context, pass checkpoint.Pass) error {
	l.pass = pass
	// Standard input can be read only once, so all of it waits for the last pass.
	l.walker.SkipStdin = pass == checkpoint.FirstPass || pass == checkpoint.LatePass
	l.walker.Read.Store(0)
	return l.reader.Read(ctx, pass)
}

// visit gives a document to its format.
func (l *load) visit(w *input.Worker, in *input.Document) error {
	if in.LaterVolume {
		// Alone it is nothing, but a shell's "dump.7z.*" names the first part too.
		if len(l.paths) > 1 {
			l.sink.MarkRecognised(in)
		}
		return nil
	}
	index := l.formatOf(in)
	pass := l.passOf(in, index)
	switch {
	case pass == checkpoint.LatePass && l.pass == checkpoint.FirstPass:
		l.sink.Count(sink.LateFiles, l.formats[index].Kind, 1)
		return nil
	case pass == checkpoint.SelectingPass && l.pass == checkpoint.FirstPass:
		l.sink.MarkDeferred()
		return nil
	case pass != l.pass:
		return nil
	case index < 0:
		return l.ignore(in)
	}
	if err := l.checkGraph(l.formats[index]); err != nil {
		return l.refuseGraph(in, l.formats[index], err)
	}
	return l.formats[index].Read(l.sink.Open(in, index), w)
}

// formatOf returns the index of a document's format, or -1.
func (l *load) formatOf(in *input.Document) int {
	if in.IsParquet() {
		return l.formats.RecogniseParquet(in, l.opts.As)
	}
	if in.Unread != "" || in.Unsupported() != nil {
		return -1
	}
	if l.opts.As != "" {
		return l.formats.Index(l.opts.As)
	}
	return l.formats.Recognise(in)
}

// passOf returns the pass that reads a document of the format with an index, which is -1 for none.
func (l *load) passOf(in *input.Document, index int) checkpoint.Pass {
	switch {
	case l.pass == checkpoint.OnlyPass:
		return checkpoint.OnlyPass
	case l.paths[in.Root] == input.Stdin:
		return checkpoint.SelectingPass
	case index >= 0 && l.formats[index].Late && l.needed != nil:
		return checkpoint.LatePass
	case index >= 0 && l.formats[index].Selective:
		return checkpoint.SelectingPass
	}
	return checkpoint.FirstPass
}
