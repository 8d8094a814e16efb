package cli

import (
	"errors"
	"fmt"
	"time"
	_ "time/tzdata" // zones by name, on machines that have none

	"github.com/stemma-graph/stemma/provenance"
)

// archiveFlags belong to the commands that read provenance.
type archiveFlags struct {
	Zone   string `placeholder:"ZONE" default:"UTC" help:"The zone of snapshot times that name none; by default UTC. Meta wrote them in Europe/Rome."`
	Config string `short:"c" placeholder:"FILE" help:"Take the sources from time-agnostic-library's JSON file, or from Meta's YAML file."`
}

func (f archiveFlags) archive(s *session) (*provenance.Archive, error) {
	return f.archiveWith(s, engineFlags{})
}

func (f archiveFlags) archiveWith(s *session, flags engineFlags) (_ *provenance.Archive, err error) {
	a := &provenance.Archive{Warn: s.warner()}
	if a.Zone, err = time.LoadLocation(f.Zone); err != nil {
		return nil, usagef("--zone: %w; use a name such as Europe/Rome", err)
	}
	if f.Config != "" {
		if a.TextIndex, err = s.useSources(f.Config); err != nil {
			return nil, err
		}
	}
	a.Source, err = s.engine(flags)
	return a, err
}

// instant is a time that a user gave. Without a zone it is UTC.
type instant struct{ time.Time }

func (i *instant) UnmarshalText(text []byte) (err error) {
	i.Time, err = provenance.ParseTime(string(text), nil)
	return err
}

// intervalFlags choose a stretch of the past.
type intervalFlags struct {
	From instant `placeholder:"TIME" help:"From this time on, such as 2021-05-07 or 2021-05-07T09:59:15Z."`
	To   instant `placeholder:"TIME" help:"Up to this time. A bare date is its midnight, in UTC."`
	At   instant `placeholder:"TIME" help:"Just at this time."`
}

func (f intervalFlags) interval() (provenance.Interval, error) {
	switch {
	case !f.At.IsZero() && (!f.From.IsZero() || !f.To.IsZero()):
		return provenance.Interval{}, usageError{errors.New("give --at, or --from and --to, not both")}
	case !f.At.IsZero():
		return provenance.Interval{From: f.At.Time, To: f.At.Time}, nil
	case !f.To.IsZero() && f.From.After(f.To.Time):
		return provenance.Interval{}, usageError{
			fmt.Errorf("--from %v is after --to %v", provenance.Time(f.From), provenance.Time(f.To)),
		}
	}
	return provenance.Interval{From: f.From.Time, To: f.To.Time}, nil
}

// entities reads ids in place.
func entities(ids []string) (err error) {
	for i, id := range ids {
		if ids[i], err = provenance.ParseID(id); err != nil {
			return usageError{err}
		}
	}
	return nil
}
