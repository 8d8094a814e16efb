package session

import (
	"context"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/warning"
	"github.com/stemma-graph/stemma/loaders"
)

// Load loads files into a store, with a progress bar and a warning for each bad record.
func (s *Session) Load(store *graph.Store, paths []string, opts loaders.Options) (loaders.Summary, error) {
	if err := loaders.CheckGroups(s.With); err != nil {
		return loaders.Summary{}, Usagef("--with: %v", err)
	}
	if opts.Needed != "" {
		if err := s.WillRead(opts.Needed); err != nil {
			return loaders.Summary{}, err
		}
	}
	opts.Stdin = s.In
	opts.With = s.With
	opts.Contexts = s.contexts()
	isLoadable := func(ctx context.Context, path string) bool { return s.isLoadable(ctx, path, opts) }
	if err := s.addInputs(paths, isLoadable); err != nil {
		return loaders.Summary{}, err
	}
	bar := s.Progress()
	defer bar.End()
	if bar != nil {
		opts.Progress = bar.showLoad
	}
	return loaders.Load(s.ctx, store, paths, opts)
}

func (p *ProgressBar) showLoad(load loaders.Progress) {
	switch {
	case load.Indexing:
		p.Show("indexing", load.Indexed, 0)
	case load.TotalBytes > 0:
		p.Show("reading", float64(load.Bytes)/float64(load.TotalBytes), load.Quads)
	default:
		p.Show("reading", 0, load.Quads)
	}
}

// isLoadable reports whether a load would read a file that it finds in a folder. An earlier result may lie among the
// data, and be replaced, as long as the load passes over it. Only the loaders can tell, so they are given a try, which
// ends with the first quads. If that cannot be done, the file counts as an input.
func (s *Session) isLoadable(ctx context.Context, path string, opts loaders.Options) bool {
	store, err := s.openScratchStore("trial")
	if err != nil {
		return true
	}
	defer func() { s.tidy(store.Abandon()) }()
	ctx, cancel := context.WithCancel(warning.WithHandler(ctx, func(warning.Warning) {}))
	defer cancel()
	trial := loaders.Options{As: opts.As, Contexts: opts.Contexts, NoCheckpoint: true}
	trial.Progress = func(p loaders.Progress) {
		if p.Quads > 0 {
			cancel()
		}
	}
	_, err = loaders.Load(ctx, store, []string{path}, trial)
	return err == nil || ctx.Err() != nil
}

// TellSkipped sums up what a load has left out or warned of.
func (s *Session) TellSkipped(summary loaders.Summary) {
	if s.Quiet {
		return
	}
	s.warnings.forget(summary.SkippedBy)
	s.warnings.forget(summary.WarningsBy)
	if summary.Skipped > 0 {
		s.Tell("skipped %s (%s)", output.Count(summary.Skipped, "bad record"), ByCause(summary.SkippedBy))
	}
	if summary.Warnings > 0 {
		s.Tell("%s (%s)", output.Count(summary.Warnings, "warning"), ByCause(summary.WarningsBy))
	}
	if names := summary.IgnoredFiles; len(names) > 0 {
		if summary.Ignored > int64(len(names)) {
			names = append(names, "...")
		}
		s.Tell("ignored %s that cannot be loaded: %s", output.Count(summary.Ignored, "file"), strings.Join(names, ", "))
	}
	for _, note := range summary.Notes {
		s.Tell("%s", note)
	}
}
