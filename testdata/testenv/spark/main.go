// Command spark runs a Spark cluster on this machine: a master, two workers and the Connect server. It ends at Ctrl-C.
// With a command after its flags, it runs that with the cluster's address in STEMMA_SPARK_URL, and ends with it.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"os/exec"
	"os/signal"

	"github.com/stemma-graph/stemma/testdata/testenv"
)

func main() {
	var options testenv.SparkOptions
	flag.IntVar(&options.Workers, "workers", 2, "the number of workers; with 0 the server does the work")
	flag.IntVar(&options.Port, "port", 15002, "the port of the Connect server; 0 for any")
	flag.BoolVar(&options.FullSpeed, "full-speed", true, "tune for large data, not for small tests")
	flag.Parse()
	if err := run(options, flag.Args()); err != nil {
		log.Fatal(err)
	}
}

func run(options testenv.SparkOptions, command []string) error {
	cluster, err := testenv.LaunchSpark(options)
	if err != nil {
		return err
	}
	defer cluster.Stop()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	if len(command) == 0 {
		fmt.Printf("Spark is ready: use --endpoint %s --quads PATH. Ctrl-C stops it.\n", cluster.URL)
		<-ctx.Done()
		return nil
	}
	child := exec.CommandContext(ctx, command[0], command[1:]...)
	child.Env = append(os.Environ(), "STEMMA_SPARK_URL="+cluster.URL)
	child.Stdout = os.Stdout
	child.Stderr = os.Stderr
	return child.Run()
}
