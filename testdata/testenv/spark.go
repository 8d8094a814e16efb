package testenv

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/quadtable"
)

// AllSparkTests reports whether the slow tests on Spark are wanted too, as they are by make test-spark.
func AllSparkTests() bool { return os.Getenv("STEMMA_SPARK") == "all" }

// sharedSpark is the server of Spark, which ends with the process of the tests.
var sharedSpark = sync.OnceValues(func() (*SparkCluster, error) {
	if AllSparkTests() {
		return LaunchSpark(SparkOptions{Workers: 2})
	}
	return LaunchSpark(SparkOptions{})
})

// Spark returns the address of a Spark Connect server that sees the files of this machine: that in STEMMA_SPARK_URL,
// or else one that the tests of a package share. Under AllSparkTests it has a master and two workers. Otherwise it does
// the work itself, which starts sooner.
func Spark(t testing.TB) string {
	t.Helper()
	if url := os.Getenv("STEMMA_SPARK_URL"); url != "" {
		return url
	}
	cluster, err := sharedSpark()
	checkSpark(t, err)
	return cluster.URL
}

// StartSpark returns a cluster of the test's own, which ends with it.
func StartSpark(t testing.TB, options SparkOptions) *SparkCluster {
	t.Helper()
	cluster, err := LaunchSpark(options)
	checkSpark(t, err)
	t.Cleanup(cluster.Stop)
	return cluster
}

var errNoSpark = errors.New("there is no Spark: install Java 17 or later, and pyspark for a Python on PATH")

func checkSpark(t testing.TB, err error) {
	t.Helper()
	if errors.Is(err, errNoSpark) {
		Missing(t, err.Error())
	}
	Check(t, err)
}

// QuadTable returns the folder of a new quad table that holds what a store does.
func QuadTable(t testing.TB, store *graph.Store) string {
	t.Helper()
	dir := t.TempDir()
	snapshot := Must(store.Snapshot())
	defer func() { Check(t, snapshot.Close()) }()
	exported, err := quadtable.Export(t.Context(), snapshot, dir, quadtable.Options{})
	Check(t, err)
	Check(t, exported.Publish())
	return dir
}

// SparkOptions describe a cluster.
type SparkOptions struct {
	// Workers is the number of workers, of one core each. With none there is no master either.
	Workers int
	// Port is that of the Connect server. By default it is any that is free.
	Port int
	// EventLog, if set, is a folder for Spark's log of events, which is one file of JSON lines.
	EventLog string
	// FullSpeed is for large data. It keeps Spark's and Java's compilers, which only slow small queries down.
	FullSpeed bool
	// Settings are further ones of Spark, each as KEY=VALUE.
	Settings []string
}

// SparkCluster is a Spark Connect server with its standalone master and workers. All listen on loopback only.
type SparkCluster struct {
	// URL is the value for --endpoint.
	URL string

	home    string
	options SparkOptions

	mu        sync.Mutex
	processes []*process // in the order of their start
	workers   []*process // those that still run
}

// LaunchSpark starts a cluster, and waits until it takes queries. It ends with Stop, or with this process.
func LaunchSpark(options SparkOptions) (*SparkCluster, error) {
	home, err := sparkHome()
	if err != nil {
		return nil, err
	}
	c := &SparkCluster{home: home, options: options}
	if err := c.launch(); err != nil {
		c.Stop()
		return nil, fmt.Errorf("starting Spark: %w", err)
	}
	return c, nil
}

// sparkHome returns the folder of the package pyspark, which holds all of Spark.
func sparkHome() (string, error) {
	const script = `import importlib.util as u; print(u.find_spec("pyspark").submodule_search_locations[0])`
	if _, err := exec.LookPath("java"); err != nil {
		return "", errNoSpark
	}
	for _, dir := range append(filepath.SplitList(os.Getenv("PATH")), filepath.Join(ToolsFolder(), "venv", "bin")) {
		out, err := exec.CommandContext(context.Background(), filepath.Join(dir, "python3"), "-c", script).Output()
		if err == nil {
			return strings.TrimSpace(string(out)), nil
		}
	}
	return "", errNoSpark
}

func (c *SparkCluster) launch() error {
	master := "local[2]"
	if c.options.Workers > 0 {
		var err error
		master, err = c.launchMasterAndWorkers()
		if err != nil {
			return err
		}
	}
	// Port 0 has the server choose one, which no other test can take in the meantime.
	arguments := []string{
		"--class", "org.apache.spark.sql.connect.service.SparkConnectServer", "--master", master,
		"--conf", fmt.Sprint("spark.connect.grpc.binding.port=", c.options.Port),
	}
	for _, setting := range c.settings() {
		arguments = append(arguments, "--conf", setting)
	}
	server, err := c.run("spark-submit", arguments...)
	if err != nil {
		return err
	}
	port, err := awaitPort(server, "Spark Connect server started at: ")
	if err != nil {
		return err
	}
	c.URL = "sc://" + net.JoinHostPort(loopback, port)
	return nil
}

const loopback = "127.0.0.1"

// launchMasterAndWorkers returns the address of the master.
func (c *SparkCluster) launchMasterAndWorkers() (string, error) {
	anyPorts := []string{"--host", loopback, "--port", "0", "--webui-port", "0"}
	master, err := c.run("spark-class", append([]string{"org.apache.spark.deploy.master.Master"}, anyPorts...)...)
	if err != nil {
		return "", err
	}
	port, err := awaitPort(master, "Starting Spark master at ")
	if err != nil {
		return "", err
	}
	address := "spark://" + net.JoinHostPort(loopback, port)
	for range c.options.Workers {
		worker, err := c.run("spark-class", slices.Concat([]string{"org.apache.spark.deploy.worker.Worker"}, anyPorts,
			[]string{"--cores", "1", "--memory", "8g", "--work-dir", "work", address})...)
		if err != nil {
			return "", err
		}
		c.workers = append(c.workers, worker)
	}
	return address, nil
}

// awaitPort waits for a line of the log that has some words and ends in a port, and returns that.
func awaitPort(p *process, words string) (port string, err error) {
	err = p.await(func() bool {
		_, rest, _ := strings.Cut(p.log(), words)
		line, _, isWhole := strings.Cut(rest, "\n")
		port = line[strings.LastIndexByte(line, ':')+1:]
		_, err := strconv.Atoi(port)
		return isWhole && err == nil
	})
	return port, err
}

func (c *SparkCluster) settings() []string {
	settings := []string{
		"spark.connect.grpc.binding.address=" + loopback,
		"spark.driver.bindAddress=" + loopback,
		"spark.driver.host=" + loopback,
		"spark.executorEnv.SPARK_LOCAL_IP=" + loopback,
		"spark.ui.enabled=false",
		"spark.sql.catalogImplementation=in-memory",
		"spark.driver.memory=2g",
		// The server is ready only when every worker is.
		fmt.Sprint("spark.cores.max=", max(c.options.Workers, 1)),
		"spark.scheduler.minRegisteredResourcesRatio=1",
		"spark.scheduler.maxRegisteredResourcesWaitingTime=" + fmt.Sprint(startTimeout.Seconds(), "s"),
		"spark.locality.wait=0",
	}
	if c.options.EventLog != "" {
		settings = append(settings, "spark.eventLog.enabled=true", "spark.eventLog.dir="+c.options.EventLog,
			"spark.eventLog.compress=false", "spark.eventLog.rolling.enabled=false")
	}
	if c.options.FullSpeed {
		settings = append(settings, "spark.executor.memory=4g", "spark.sql.shuffle.partitions=16")
	} else {
		settings = append(settings,
			"spark.driver.extraJavaOptions="+quickJava,
			"spark.executor.extraJavaOptions="+quickJava,
			fmt.Sprint("spark.sql.shuffle.partitions=", max(c.options.Workers, 1)),
			"spark.sql.adaptive.enabled=false",
			"spark.sql.codegen.wholeStage=false",
			"spark.sql.codegen.factoryMode=NO_CODEGEN",
			"spark.sql.artifact.isolation.enabled=false",
			"spark.sql.files.openCostInBytes=1024",
			// By default only an answer that takes minutes comes in several streams.
			"spark.connect.execute.reattachable.senderMaxStreamDuration=2s",
			"spark.sql.ui.retainedExecutions=5",
		)
	}
	return append(settings, c.options.Settings...)
}

const quickJava = "-Xss8m -XX:TieredStopAtLevel=1 -XX:ReservedCodeCacheSize=256m -XX:+UseSerialGC -XX:-UsePerfData"

// run starts one of Spark's programs, with all its files in a folder of its own.
func (c *SparkCluster) run(program string, arguments ...string) (*process, error) {
	dir, err := os.MkdirTemp("", "stemma-spark")
	if err != nil {
		return nil, err
	}
	command := []string{
		"env", "SPARK_HOME=" + c.home, "SPARK_LOCAL_IP=" + loopback, "SPARK_LOCAL_HOSTNAME=" + loopback,
		"SPARK_LOCAL_DIRS=" + dir, "JAVA_TOOL_OPTIONS=-Djava.io.tmpdir=" + dir,
		"SPARK_DAEMON_JAVA_OPTS=-Dspark.master.rest.enabled=false " + quickJava,
		filepath.Join(c.home, "bin", program),
	}
	p, err := launchProcess(dir, append(command, arguments...)...)
	if err == nil {
		c.processes = append(c.processes, p)
	}
	return p, err
}

// KillWorker kills a worker without warning, and removes its files. Its executor ends with it.
// Any goroutine may call it.
func (c *SparkCluster) KillWorker() {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.workers) > 0 {
		c.workers[0].stop()
		c.workers = c.workers[1:]
	}
}

// Stop ends all processes.
func (c *SparkCluster) Stop() {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, p := range c.processes {
		p.stop()
	}
}
