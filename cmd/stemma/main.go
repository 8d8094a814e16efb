// Command stemma loads scholarly metadata dumps into an embedded quad store and analyses them as a graph.
package main

import (
	"os"

	"github.com/stemma-graph/stemma/cmd/internal/cli"
)

func main() { os.Exit(cli.Main(os.Args[1:], os.Stdin, os.Stdout, os.Stderr)) }
