package cli

import (
	"time"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/provenance"
)

// instant is a time that a user gave. Without a zone it is UTC.
type instant struct{ time.Time }

func (i *instant) UnmarshalText(text []byte) (err error) {
	i.Time, err = provenance.ParseTime(string(text), nil)
	return err
}

// intervalFlags choose a stretch of the past.
type intervalFlags struct {
	From instant `placeholder:"TIME"`
	To   instant `placeholder:"TIME"`
	At   instant `placeholder:"TIME"`
}

func (intervalFlags) Describe() command.Help {
	return command.Help{Flags: command.Flags{
		"from": "From this time on, such as 2021-05-07 or 2021-05-07T09:59:15Z.",
		"to":   "Up to this time. A bare date is its midnight, in UTC.",
		"at":   "Just at this time.",
	}}
}

func (f intervalFlags) interval() (provenance.Interval, error) {
	switch {
	case !f.At.IsZero() && (!f.From.IsZero() || !f.To.IsZero()):
		return provenance.Interval{}, session.Usagef("give --at, or --from and --to, not both")
	case !f.At.IsZero():
		return provenance.Interval{From: f.At.Time, To: f.At.Time}, nil
	case !f.To.IsZero() && f.From.After(f.To.Time):
		from := provenance.Time(f.From)
		to := provenance.Time(f.To)
		return provenance.Interval{}, session.Usagef("--from %v is after --to %v", from, to)
	}
	return provenance.Interval{From: f.From.Time, To: f.To.Time}, nil
}
