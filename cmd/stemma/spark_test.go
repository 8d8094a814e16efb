package main

import (
	"testing"

	"github.com/stemma-graph/stemma/testdata/testenv"
)

func TestCommandsOnSpark(t *testing.T) { scripts(t, "testdata/spark", "SPARK="+testenv.Spark(t)) }
