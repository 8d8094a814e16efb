package cli

import "github.com/stemma-graph/stemma/queries"

type compareCommands struct{}

func compareQueries() []queries.Named { return nil }

func compareDemo(string) []demoStep { return nil }
