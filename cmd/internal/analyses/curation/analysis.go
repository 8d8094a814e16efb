// Package curation has the commands for the curators of Meta's data: meta check, meta duplicates and meta export.
// They are subcommands of meta, which names their types, so the Analysis lists no commands.
package curation

import (
	"errors"
	"io/fs"
	"strings"
	"syscall"

	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/defects"
	"github.com/stemma-graph/stemma/cmd/internal/duplicates"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/vocab"
	"github.com/stemma-graph/stemma/rules"
)

// Analysis describes the check of Meta's data.
func Analysis() analysis.Analysis {
	return analysis.Analysis{
		Name:    defects.Rule,
		Rules:   []string{defects.Rule, duplicates.Rule},
		Queries: defects.Queries,
		Pages:   pages,
		Demo:    demo,
	}
}

func demo(string) []analysis.DemoStep {
	step := analysis.Step
	return []analysis.DemoStep{
		step("What is amiss in Meta's data?", "meta", "check", "--dry-run", "--format", "table"),
		step("Which duplicates can be merged? Here none: the two that share a DOI differ in their titles.",
			"meta", "duplicates", "--dry-run", "--format", "table"),
		step("Get a record back out as a row of Meta's CSV format.",
			"meta", "export", "omid:br/0602", "--format", "csv"),
	}
}

// derive is Session.Derive, except that a store which cannot be written is still read. lost says what is then lost.
func derive(s *session.Session, isDry bool, lost string, work func(rules.Env) error) error {
	hasStarted := false
	err := s.Derive(session.DeriveFlags{DryRun: isDry}, func(env rules.Env) error {
		hasStarted = true
		return work(env)
	})
	isReadOnly := errors.Is(err, graph.ErrInUse) || errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS)
	if hasStarted || !isReadOnly || len(s.Data) > 0 {
		return err
	}
	s.Warn("not kept", "%s, because the store cannot be written: %v", lost, err)
	return s.Derive(session.DeriveFlags{DryRun: true}, work)
}

// withOMIDs returns a text in which the IRIs of Meta's entities are OMIDs, for people to read.
func withOMIDs(text string) string { return strings.ReplaceAll(text, vocab.Meta, "omid:") }

// cellOf returns a cell in which a table shows the IRIs of Meta's entities as OMIDs.
func cellOf(format, text string) output.Cell {
	if format == output.Table {
		text = withOMIDs(text)
	}
	return output.Cell{Text: text}
}
