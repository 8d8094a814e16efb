// Package sparksql translates the SPARQL algebra into Spark SQL over a quad table, and never gives another answer
// than the engine would.
//
// A solution is a row with a column for each slot, and NULL stands both for an unbound variable and for an error. A
// term is a string as package quadtable encodes it, so that equal terms are equal strings. No text of a query becomes
// SQL: each constant is a parameter of the statement.
//
// Two things keep the answers exact. What SQL cannot say is declined, and split.go leaves it to the engine, on top of
// the largest parts that can be translated. And where SQL is exact only for the usual values, such as numbers of up to
// 18 digits, a guard makes the statement fail at any other value, and the engine takes over that part
// (checks.go).
//
// To read the package, start at split.go and translator.go. relation.go is what the patterns become, and value.go what
// the expressions become.
package sparksql

import (
	"context"
	"iter"
)

// Statement is a query in Spark SQL.
type Statement struct {
	SQL string
	// Args are the values of its named parameters, without their colons. All are strings.
	Args map[string]string
}

// Cluster is a quad table on a Spark cluster. It may be shared between goroutines.
type Cluster interface {
	// Rows runs a statement whose columns are strings. NULL is "". A row is valid until the next.
	Rows(ctx context.Context, s Statement) iter.Seq2[[]string, error]
	// Quads returns what to write after FROM for the table as it is now, with the columns s, p, o, g and predicate.
	// It may hold a quad more than once.
	Quads(ctx context.Context) (string, error)
	// Tags returns the language tags of the table, each in the one spelling that Quads shows.
	Tags(ctx context.Context) ([]string, error)
	String() string
}
