// Package analyses is the one list of analyses. The commands, their help and completion, the named queries, the demo,
// undo and why, the names that a user's rule may not take, the workbench and the report all draw from it.
//
// Each analysis has a package below this one, which joins its logic in the folder rules to the command line and
// describes it as an analysis.Analysis. To add one, write that package and add its line to All.
package analyses

import (
	"github.com/stemma-graph/stemma/cmd/internal/analyses/analysis"
	"github.com/stemma-graph/stemma/cmd/internal/analyses/comparison"
	"github.com/stemma-graph/stemma/cmd/internal/analyses/curation"
	"github.com/stemma-graph/stemma/cmd/internal/analyses/enrichment"
	"github.com/stemma-graph/stemma/cmd/internal/analyses/mapping"
	"github.com/stemma-graph/stemma/cmd/internal/analyses/propagation"
)

// All returns the analyses, in the order in which the help, the demo and the workbench show them.
func All() analysis.List {
	return analysis.List{
		mapping.Analysis(),
		propagation.Analysis(),
		enrichment.Analysis(),
		comparison.Analysis(),
		curation.Analysis(),
	}
}
