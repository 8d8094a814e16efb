// Command spark runs a Spark cluster on this machine until Ctrl-C: a master, two workers and the Connect server.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"

	"github.com/stemma-graph/stemma/testdata/testenv"
)

func main() {
	var options testenv.SparkOptions
	flag.IntVar(&options.Workers, "workers", 2, "the number of workers")
	flag.IntVar(&options.Port, "port", 15002, "the port of the Connect server")
	flag.BoolVar(&options.FullSpeed, "full-speed", true, "tune for large data, not for small tests")
	flag.Parse()

	cluster, err := testenv.LaunchSpark(options)
	if err != nil {
		log.Fatal(err)
	}
	defer cluster.Stop()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	fmt.Printf("Spark is ready: use --endpoint %s --quads PATH. Ctrl-C stops it.\n", cluster.URL)
	<-ctx.Done()
}
