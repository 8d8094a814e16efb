package session

import (
	"time"
	_ "time/tzdata" // zones by name, on machines that have none

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/provenance"
	"github.com/stemma-graph/stemma/queries"
	"github.com/stemma-graph/stemma/rules"
)

// ArchiveFlags belong to the commands that read provenance.
type ArchiveFlags struct {
	Zone   string `placeholder:"ZONE" default:"UTC"`
	Config string `short:"c" placeholder:"FILE"`
}

// Describe implements command.Describer.
func (ArchiveFlags) Describe() command.Help {
	return command.Help{Flags: command.Flags{
		"zone":   "The zone of snapshot times that name none; by default UTC. Meta wrote them in Europe/Rome.",
		"config": "Take the sources from time-agnostic-library's JSON file, or from Meta's YAML file.",
	}}
}

// Archive opens the sources as an archive of their provenance.
func (f ArchiveFlags) Archive(s *Session) (*provenance.Archive, error) {
	archive, _, err := f.ArchiveAndEngine(s, EngineFlags{})
	return archive, err
}

// ArchiveAndEngine is Archive for a command that also asks the engine behind it about the present.
func (f ArchiveFlags) ArchiveAndEngine(s *Session, flags EngineFlags) (*provenance.Archive, *queries.Engine, error) {
	zone, err := time.LoadLocation(f.Zone)
	if err != nil {
		return nil, nil, Usagef("--zone: %w; use a name such as Europe/Rome", err)
	}
	archive := &provenance.Archive{Zone: zone}
	if f.Config != "" {
		config, err := ReadArchiveConfig(s, f.Config)
		if err != nil {
			return nil, nil, err
		}
		s.useSources(config)
		archive.TextIndex = config.textIndex
	}
	engine, err := s.Engine(flags)
	if err != nil {
		return nil, nil, err
	}
	archive.Source = engine
	return archive, engine, rules.WarnOfDoubts(s.ctx, engine, "meta-rdf")
}
