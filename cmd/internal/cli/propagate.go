package cli

import "github.com/stemma-graph/stemma/queries"

type propagateCommands struct{}

func propagateQueries() []queries.Named { return nil }

func propagateDemo(string) []demoStep { return nil }
