package loaders

import "github.com/stemma-graph/stemma/loaders/internal/scholarly"

// GroupNames returns what Options.With may hold: the name of each group of statements, and last the one for all.
func GroupNames() []string { return append(scholarly.All.Names(), scholarly.AllName) }
