package testenv

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
	"time"
)

// untilInputEnds is a shell script that runs its arguments in the folder $0. When its input ends, it kills them and
// removes the folder. The input is a pipe from the test's process, so a server cannot outlive that, however it ends.
const untilInputEnds = `cd "$0" || exit
trap "" INT
{ "$@" >log.txt 2>&1 </dev/null & echo $! >pid; wait $!; echo >ended; } &
read -r _
kill -9 "$(cat pid)"
wait
rm -rf "$0"`

// startTimeout is generous, because tests of several packages start their servers at once.
const startTimeout = 4 * time.Minute

// process is a running server.
type process struct {
	dir   string
	shell *exec.Cmd
	input io.Closer
}

// startProcess runs a command in a folder that it owns from then on, and waits until a URL answers.
func startProcess(dir, readyURL string, command ...string) (*process, error) {
	p, err := launchProcess(dir, command...)
	if err != nil {
		return nil, err
	}
	if err := p.await(func() bool { return send(http.MethodGet, readyURL, "", nil) == nil }); err != nil {
		return nil, fmt.Errorf("%s %w", command[0], err)
	}
	return p, nil
}

// launchProcess runs a command in a folder that it owns from then on.
func launchProcess(dir string, command ...string) (*process, error) {
	//nolint:noctx // it ends with its input
	shell := exec.Command("sh", append([]string{"-c", untilInputEnds, dir}, command...)...)
	input, err := shell.StdinPipe()
	if err != nil {
		return nil, err
	}
	if err := shell.Start(); err != nil {
		return nil, err
	}
	return &process{dir: dir, shell: shell, input: input}, nil
}

// await waits until the process is ready. If it never is, await stops it.
func (p *process) await(isReady func() bool) error {
	deadline := time.Now().Add(startTimeout)
	for !isReady() {
		if p.hasEnded() || time.Now().After(deadline) {
			log := p.log()
			p.stop()
			return fmt.Errorf("did not start:\n%s", log)
		}
		time.Sleep(50 * time.Millisecond)
	}
	return nil
}

// log returns what the process has printed so far.
func (p *process) log() string {
	log, _ := os.ReadFile(filepath.Join(p.dir, "log.txt")) // there is none at first
	return string(log)
}

func (p *process) hasEnded() bool {
	_, err := os.Stat(filepath.Join(p.dir, "ended"))
	return err == nil
}

func (p *process) stop() {
	_ = p.input.Close() // which is the signal
	_ = p.shell.Wait()  // the server was killed
}

// javaServer is a server that costs too much to start for each test. The first test that wants it starts it, each
// gets a dataset of its own, and it ends with the process of the tests.
type javaServer struct {
	// folder holds its jars, among those that .ci/servers installs.
	folder string
	// arguments returns what follows the class path on the command line, and may put files into the server's folder.
	arguments func(t testing.TB, jars, dir, port string) []string
	readyPath string

	mu       sync.Mutex
	running  *process
	base     string
	datasets int
}

// ToolsFolder returns where .ci/servers installs.
func ToolsFolder() string {
	if dir := os.Getenv("STEMMA_TEST_SERVERS"); dir != "" {
		return dir
	}
	if dir := os.Getenv("XDG_CACHE_HOME"); dir != "" {
		return filepath.Join(dir, "stemma-ci")
	}
	return filepath.Join(os.Getenv("HOME"), ".cache", "stemma-ci")
}

// quickStart are the flags for a JVM that starts soon and stays small. STEMMA_TEST_JAVA_FULL_SPEED=true leaves them
// out, for benchmarks.
func quickStart() []string {
	if os.Getenv("STEMMA_TEST_JAVA_FULL_SPEED") == "true" {
		return nil
	}
	return []string{"-Xmx1g", "-Xss8m", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-XX:-UsePerfData"}
}

// start starts the server unless it runs. It returns its address, and a name for a new dataset.
func (s *javaServer) start(t testing.TB) (base, dataset string) {
	t.Helper()
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.running == nil {
		s.launch(t)
	}
	s.datasets++
	return s.base, fmt.Sprint("test", s.datasets)
}

func (s *javaServer) launch(t testing.TB) {
	t.Helper()
	jars := filepath.Join(ToolsFolder(), s.folder)
	if _, err := os.Stat(jars); err != nil {
		Missing(t, s.folder+" is not installed: run .ci/servers")
	}
	if _, err := exec.LookPath("java"); err != nil {
		Missing(t, "Java is not installed (Debian: default-jre-headless)")
	}
	dir := Must(os.MkdirTemp("", "stemma-"+s.folder)) //nolint:usetesting // it outlives this test
	address := freeAddress(t)
	_, port, err := net.SplitHostPort(address)
	Check(t, err)
	command := append([]string{"java"}, quickStart()...)
	command = append(command, "-Dfile.encoding=UTF-8", "-Djava.io.tmpdir="+dir, "-cp", filepath.Join(jars, "*"))
	command = append(command, s.arguments(t, jars, dir, port)...)
	s.base = "http://" + address
	s.running, err = startProcess(dir, s.base+s.readyPath, command...)
	Check(t, err)
}
