package warning_test

import (
	"context"
	"fmt"

	"github.com/stemma-graph/stemma/graph/warning"
)

func Example() {
	log := &warning.Log{Limit: 1}
	ctx := warning.WithHandler(context.Background(), log.Add)

	warning.Report(ctx, "not a date", "row %d has no date", 2)
	warning.Report(ctx, "not a date", "row %d has no date", 3)
	warning.Report(ctx, "no OMID", "row %d has no OMID", 4)

	for _, w := range log.Kept() {
		fmt.Println(w.Detail)
	}
	fmt.Println(log.Total(), log.Counts())
	// Output:
	// row 2 has no date
	// row 4 has no OMID
	// 3 map[no OMID:1 not a date:2]
}
