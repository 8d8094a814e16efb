package cli

import "github.com/stemma-graph/stemma/queries"

type bkCommands struct{}

func bkQueries() []queries.Named { return nil }

func bkDemo(string) []demoStep { return nil }
