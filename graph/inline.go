package graph

import "github.com/stemma-graph/stemma/graph/internal/dict"

// IntegerID returns the id that an xsd:integer in its canonical spelling has in every store. It reports false if the
// number is too large to be held in an id.
func IntegerID(n int64) (ID, bool) { return dict.IntegerID(n), dict.HoldsInteger(n) }

// IntegerOf undoes IntegerID, and reports false for any other id.
func IntegerOf(id ID) (int64, bool) { return dict.IntegerOf(id) }

// DateTimeOf returns the xsd:dateTime that an id holds, if it holds one: its digits YYYYMMDDhhmmss, which need not be
// a valid time, and its zone, which is "", "Z" or "+00:00".
func DateTimeOf(id ID) (digits int64, zone string, ok bool) { return dict.DateTimeOf(id) }
