package curation

import (
	"cmp"
	"io"
	"slices"
	"strings"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/defects"
	"github.com/stemma-graph/stemma/cmd/internal/duplicates"
	"github.com/stemma-graph/stemma/cmd/internal/output"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/graph/spill"
	"github.com/stemma-graph/stemma/queries/sequence"
	"github.com/stemma-graph/stemma/rules"
)

// DuplicatesCmd is meta duplicates.
type DuplicatesCmd struct {
	Of              []string `placeholder:"KIND" enum:"br,ra,id" default:"br,ra"`
	SetApart        string   `placeholder:"FILE"`
	IncludeSetApart bool
	session.DeriveFlags
}

// Describe implements command.Describer.
func (DuplicatesCmd) Describe() command.Help {
	return command.Help{
		Summary: "Propose which entities of Meta to merge, as oc_meta's merge CSV.",
		Details: "Entities that share an identifier form a group, whose first IRI survives. A group whose titles, " +
			"authors or names differ, or cannot be compared, is set apart with the reason, and is not proposed. " +
			"Its pairs are kept for stemma review, whose decisions are honoured.",
		Examples: []string{"stemma meta duplicates -o merge.csv --set-apart doubtful.csv"},
		Flags: command.Flags{
			"of":                "The kinds of entity: br, ra or id. By default resources and agents.",
			"set-apart":         "Write the groups that are set apart to a file. Without it each is a warning.",
			"include-set-apart": "Propose those groups too, although a wrong identifier may be all that they share.",
		},
	}
}

var duplicateKinds = map[string]string{
	"br": defects.DuplicateResource, "ra": defects.DuplicateAgent, "id": defects.DuplicateIdentifier,
}

// merge is a row of oc_meta's merge CSV. JSON also has the identifiers that it rests on.
type merge struct {
	Survivor string   `json:"surviving_entity"`
	Merged   []string `json:"merged_entities"`
	Shared   []string `json:"shared"`
}

// doubtfulGroup is a group that is set apart. Its columns are not those of a merge, so that oc_meta refuses its file.
type doubtfulGroup struct {
	Entities []string `json:"entities"`
	Shared   []string `json:"shared"`
	Reason   string   `json:"reason"`
}

// Run runs the command.
func (c *DuplicatesCmd) Run(s *session.Session) error {
	format, err := s.RowFormat()
	if err != nil {
		return err
	}
	side, err := s.SideFile(c.SetApart)
	if err != nil {
		return err
	}
	if len(s.Data) > 0 {
		s.With = append(s.With, "authors")
	}
	// A part of the doubtful pairs must not pass for all of them.
	isDry := c.DryRun || !slices.Contains(c.Of, "br") || !slices.Contains(c.Of, "ra")
	return derive(s, isDry, "the doubtful pairs are not kept for review", func(env rules.Env) error {
		budget := spill.Budget{}
		sorting := groupSorting{DuplicatesCmd: c, session: s, apart: budget.NewFile()}
		defer sorting.apart.Close()
		err := session.WriteRecords(s, output.Records[merge]{
			Columns: []string{"surviving_entity", "merged_entities"},
			Row: func(m merge) []output.Cell {
				var merged []string
				for _, iri := range m.Merged {
					merged = append(merged, cellOf(format, iri).Text)
				}
				return []output.Cell{cellOf(format, m.Survivor), output.List(merged, "; ")}
			},
			Values: sequence.Pushed(func(emit func(merge) error) error { return sorting.eachMerge(env, emit) }),
		})
		if err == nil && side != nil {
			err = side.Write(func(w io.Writer) error { return sorting.writeApart(w, side.Format) })
		}
		if err == nil {
			sorting.tell()
		}
		return err
	})
}

// groupSorting parts the groups that are proposed from those that are set apart.
type groupSorting struct {
	*DuplicatesCmd
	session *session.Session
	// apart holds the groups for --set-apart until the merges are written: the reason, the shared identifiers, and
	// the members.
	apart                        *spill.File
	proposed, doubtful, included int64
	applied                      duplicates.Applied
}

func (g *groupSorting) eachMerge(env rules.Env, emit func(merge) error) (err error) {
	opts := duplicates.Options{Memory: env.Memory, Applied: &g.applied}
	for _, kind := range g.Of {
		opts.Kinds = append(opts.Kinds, duplicateKinds[kind])
	}
	opts.CSVLacksAuthors, err = duplicates.CSVLacksAuthors(g.session.Context(), env.Source)
	if err != nil {
		return err
	}
	return duplicates.FindAndKeep(g.session.Context(), env, opts, func(group duplicates.Group) error {
		if group.Doubt != "" {
			isIncluded := g.IncludeSetApart && len(group.Members) == group.Size && !group.HasRejectedPair()
			if err := g.setApart(group, isIncluded); err != nil || !isIncluded {
				return err
			}
		}
		g.proposed++
		return emit(merge{Survivor: group.Members[0], Merged: group.Members[1:], Shared: group.Shared})
	})
}

func (g *groupSorting) setApart(group duplicates.Group, isIncluded bool) error {
	g.doubtful++
	verdict := "set apart"
	if isIncluded {
		g.included++
		verdict = "proposed as asked"
	}
	if g.SetApart == "" {
		const mostNamed = 5
		members := strings.Join(group.Members[:min(len(group.Members), mostNamed)], ", ")
		if group.Size > mostNamed {
			members += " and others"
		}
		g.session.Warn(verdict, "%s: %s share %s, but %s",
			verdict, withOMIDs(members), withOMIDs(strings.Join(group.Shared, " ")), withOMIDs(group.Doubt))
		return nil
	}
	var record []byte
	for _, field := range slices.Concat([]string{group.Doubt, strings.Join(group.Shared, "\n")}, group.Members) {
		record = defects.AppendField(record, field)
	}
	return g.apart.Write(record)
}

func (g *groupSorting) writeApart(w io.Writer, format string) error {
	return output.Records[doubtfulGroup]{
		Columns: []string{"entities", "shared", "reason"},
		Row: func(d doubtfulGroup) []output.Cell {
			return []output.Cell{output.List(d.Entities, "; "), output.List(d.Shared, " "), {Text: d.Reason}}
		},
		Values: sequence.Pushed(func(emit func(doubtfulGroup) error) error {
			return g.apart.Each(func(record []byte) error {
				fields := defects.Fields(record)
				shared := strings.Split(fields[1], "\n")
				return emit(doubtfulGroup{Reason: fields[0], Shared: shared, Entities: fields[2:]})
			})
		}),
	}.Write(w, format)
}

func (g *groupSorting) tell() {
	summary := output.Count(g.proposed, "group") + " proposed"
	if g.included > 0 {
		summary += ", " + output.Count(g.included, "") + " of them in doubt"
	}
	summary += "; " + output.Count(g.doubtful-g.included, "") + " set apart"
	if g.doubtful > 0 {
		summary += "; the reasons are in " + cmp.Or(g.SetApart, "the warnings, and --set-apart FILE writes them all")
	}
	g.session.Tell("%s", summary)
	if decisions := g.applied.Accepted + g.applied.Rejected; decisions > 0 {
		g.session.Tell("applied %s of review: %d accepted, %d rejected",
			output.Count(decisions, "decision"), g.applied.Accepted, g.applied.Rejected)
	}
}
