package deposit_test

import (
	"fmt"

	"github.com/stemma-graph/stemma/loaders/metacsv"
	"github.com/stemma-graph/stemma/rules/deposit"
)

func ExampleCheck() {
	row := metacsv.Row{Columns: []string{"id", "title", "type"}, Cells: []string{"", "On Descent", "book chapter"}}
	verdict := deposit.Check(row, deposit.Table)
	fmt.Println(verdict.Valid, verdict.Reason)
	// Output: false it has no venue
}
