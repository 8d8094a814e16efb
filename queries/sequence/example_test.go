package sequence_test

import (
	"errors"
	"fmt"

	"github.com/stemma-graph/stemma/queries/sequence"
)

func Example() {
	numbers := sequence.Pushed(func(emit func(int) error) error {
		return errors.Join(emit(1), emit(2), errors.New("no more"))
	})
	fmt.Println(sequence.Drain(numbers, func(n int) error {
		_, err := fmt.Println(n)
		return err
	}))
	// Output:
	// 1
	// 2
	// no more
}
