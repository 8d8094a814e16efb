// Package spill lets the parts of a query, a load or an analysis share a memory
// budget, and holds on disk what does not fit. Nothing in it may be shared between goroutines.
package spill

import "context"

// leastShare is what every account may use, so that each part makes progress.
const leastShare = 64 << 10

// Budget is the memory and the scratch space of one task.
type Budget struct {
	// Dir is the folder for scratch files; "" is the system's.
	Dir string
	// Free is the memory in bytes that no account uses. It may fall below zero.
	Free int64
	// Context, if set, ends the long work that a Sorter may do before it gives its first record.
	Context context.Context
}

// Account is one part's use of a budget.
type Account struct {
	Budget *Budget
	used   int64
}

// Grow records n more bytes, and reports whether the account is still within the budget.
func (a *Account) Grow(n int) bool {
	a.used += int64(n)
	a.Budget.Free -= int64(n)
	// No account takes more than it leaves, so a later one finds some.
	return a.used <= max(leastShare, a.Budget.Free)
}

// Release gives everything back.
func (a *Account) Release() {
	a.Budget.Free += a.used
	a.used = 0
}
