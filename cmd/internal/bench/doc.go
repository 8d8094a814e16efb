// Package bench has the benchmarks of whole features, and the comparisons with Virtuoso and DuckDB. It has only tests.
//
// Most benchmarks build stemma and run it as a user does, on data from package synthetic. They report CPU time and peak
// memory beside the elapsed time. docs/performance.md has the commands and the figures.
package bench
