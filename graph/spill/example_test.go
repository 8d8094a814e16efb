package spill_test

import (
	"fmt"

	"github.com/stemma-graph/stemma/graph/spill"
)

func ExampleSorter() {
	sorter := (&spill.Budget{Free: 1 << 20}).NewSorter()
	defer sorter.Close()
	for _, record := range []string{"stemma", "archetype", "codex"} {
		if err := sorter.Add([]byte(record)); err != nil {
			panic(err)
		}
	}
	err := sorter.Each(func(record []byte) error {
		fmt.Println(string(record))
		return nil
	})
	if err != nil {
		panic(err)
	}
	// Output:
	// archetype
	// codex
	// stemma
}
