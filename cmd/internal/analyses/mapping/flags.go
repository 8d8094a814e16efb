package mapping

import (
	"fmt"

	"github.com/stemma-graph/stemma/cmd/internal/command"
	"github.com/stemma-graph/stemma/cmd/internal/session"
	"github.com/stemma-graph/stemma/rules/mapping"
)

// mappingFlags belong to map, multimapped and unmapped.
type mappingFlags struct {
	Config    string `short:"c" placeholder:"FILE"`
	SkipKnown bool
	session.DeriveFlags
}

func (mappingFlags) Describe() command.Help {
	return command.Help{Flags: command.Flags{
		"config":     "Take the inputs and outputs from a YAML file of the earlier tool.",
		"skip-known": "Pass over the rows that have an OpenAlex id already (all_rows: False).",
	}}
}

// explainFlags belong to multimapped and unmapped.
type explainFlags struct {
	Rows  bool
	Remap bool
	mappingFlags
}

func (explainFlags) Describe() command.Help {
	return command.Help{Flags: command.Flags{
		"rows":  "One row for each resource, with its reason, instead of the counts.",
		"remap": "Map afresh even if a mapping table is loaded.",
	}}
}

func (f explainFlags) options() mapping.Options {
	return mapping.Options{SkipKnown: f.SkipKnown, Remap: f.Remap, FromTables: f.Config != ""}
}

// requireKey returns an error if a key of a configuration file has no value.
func requireKey(path, key, value string) error {
	if value == "" {
		return fmt.Errorf("%s: the key %s is missing", path, key)
	}
	return nil
}
