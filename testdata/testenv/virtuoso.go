package testenv

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
	"time"
)

// Virtuoso is a running server, on loopback ports of its own.
type Virtuoso struct {
	// URL is its open endpoint, which accepts updates. AuthURL wants the user and password "dba".
	URL, AuthURL string
	dir, sql     string
}

// VirtuosoRowCap is the server's limit on the rows of an answer.
const VirtuosoRowCap = 10_000

const virtuosoINI = `[Database]
DatabaseFile = data.db
ErrorLogFile = log.txt
LockFile = data.lck
TransactionFile = data.trx
xa_persistent_file = data.pxa
[TempDatabase]
DatabaseFile = temp.db
TransactionFile = temp.trx
[Parameters]
ServerPort = %s
DisableUnixSocket = 1
DirsAllowed = .
%s
[HTTPServer]
ServerPort = %s
ServerThreads = 8
[SPARQL]
ResultSetMaxRows = %d
MaxQueryExecutionTime = 600
`

func freeAddress(t testing.TB) string {
	l := Must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))
	defer func() { Check(t, l.Close()) }()
	return l.Addr().String()
}

// StartVirtuoso starts an empty server, which is stopped with the test.
func StartVirtuoso(t testing.TB) *Virtuoso {
	t.Helper()
	return startVirtuoso(t, t.TempDir(), "NumberOfBuffers = 20000\nMaxDirtyBuffers = 15000", VirtuosoRowCap)
}

// StartLargeVirtuoso starts a server in a folder, with buffers for so many quads, all cores for a query, and no cap
// on rows to speak of.
func StartLargeVirtuoso(t testing.TB, dir string, quads int) *Virtuoso {
	t.Helper()
	buffers := 20_000 + quads/32 // of 8 KiB: several times what the data takes
	const settings = "NumberOfBuffers = %d\nMaxDirtyBuffers = %d\nMaxCheckpointRemap = %[1]d\n" +
		"CheckpointInterval = 0\nMaxQueryMem = 2G\nThreadsPerQuery = %[3]d\nAsyncQueueMaxThreads = 10\n" +
		"VectorSize = 1000\nMaxVectorSize = 1000000"
	return startVirtuoso(t, dir, fmt.Sprintf(settings, buffers, buffers*3/4, runtime.NumCPU()), 10_000_000)
}

// BulkLoad loads the N-Quads files in the server's folder with two loaders, and makes a checkpoint.
func (v *Virtuoso) BulkLoad(t testing.TB) {
	t.Helper()
	Check(t, v.run(t, "ld_dir('.', '*.nq', 'urn:unnamed');"))
	other := make(chan error)
	go func() { other <- v.run(t, "rdf_loader_run();") }()
	Check(t, errors.Join(v.run(t, "rdf_loader_run();"), <-other))
	// The loaders can deadlock, which costs one of them the rest of its file.
	const retry = "update DB.DBA.load_list set ll_state = 0, ll_error = null where ll_error is not null;"
	Check(t, v.run(t, retry+" rdf_loader_run(); checkpoint;"))
}

func startVirtuoso(t testing.TB, dir, settings string, rowCap int) *Virtuoso {
	t.Helper()
	for _, program := range []string{"virtuoso-t", "isql-vt"} {
		if _, err := exec.LookPath(program); err != nil {
			Missing(t, "Virtuoso is not installed (Debian: virtuoso-opensource-7-bin)")
		}
	}
	web := freeAddress(t)
	v := &Virtuoso{
		URL:     "http://" + web + "/sparql",
		AuthURL: "http://" + web + "/sparql-auth",
		dir:     dir,
		sql:     freeAddress(t),
	}
	Write(t, v.dir, "virtuoso.ini", fmt.Appendf(nil, virtuosoINI, v.sql, settings, web, rowCap))
	_ = os.Remove(filepath.Join(dir, "data.lck")) // of a server that was killed, if there was one
	ctx, stop := context.WithCancel(context.Background())
	server := exec.CommandContext(ctx, "virtuoso-t", "+foreground", "+configfile", "virtuoso.ini")
	server.Dir = v.dir
	Check(t, server.Start())
	t.Cleanup(func() {
		stop()
		_ = server.Wait() // it was killed
	})
	for deadline := time.Now().Add(90 * time.Second); !v.ready(t); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(deadline) {
			log, _ := os.ReadFile(filepath.Join(v.dir, "log.txt"))
			t.Fatalf("Virtuoso did not start:\n%s", log)
		}
	}
	Check(t, v.run(t, `grant SPARQL_UPDATE to "SPARQL"; DB.DBA.RDF_DEFAULT_USER_PERMS_SET('nobody', 7);`))
	return v
}

func (v *Virtuoso) ready(t testing.TB) bool {
	response, err := http.DefaultClient.Do(
		Must(http.NewRequestWithContext(t.Context(), http.MethodGet, v.URL+"?query=ASK%7B%7D", nil)),
	)
	return err == nil && response.Body.Close() == nil && response.StatusCode == http.StatusOK &&
		v.run(t, "select 1;") == nil
}

func (v *Virtuoso) run(t testing.TB, sql string) error {
	out, err := exec.CommandContext(t.Context(), "isql-vt", v.sql, "dba", "dba", "exec="+sql).CombinedOutput()
	if err != nil {
		return fmt.Errorf("%w: %s", err, out)
	}
	return nil
}

// LoadNQuads loads N-Quads with the server's own loader, which keeps the spelling of strings.
func (v *Virtuoso) LoadNQuads(t testing.TB, data []byte) {
	t.Helper()
	Write(t, v.dir, "load.nq", data)
	Check(t, v.run(t, `DB.DBA.TTLP_MT(file_to_string_output('load.nq'), '', 'urn:unnamed', 512);`))
}

// IndexText puts the literals that are loaded into the server's text index.
func (v *Virtuoso) IndexText(t testing.TB) {
	t.Helper()
	Check(t, v.run(t, `DB.DBA.RDF_OBJ_FT_RULE_ADD(null, null, 'all'); DB.DBA.VT_INC_INDEX_DB_DBA_RDF_OBJ();`))
}

// Clear removes every graph but the server's own.
func (v *Virtuoso) Clear(t testing.TB) {
	t.Helper()
	Check(t,
		v.run(t, `delete from DB.DBA.RDF_QUAD where G <> iri_to_id('http://www.openlinksw.com/schemas/virtrdf#');`))
}

// StopIndexingText leaves the literals that are loaded from now on out of the text index.
func (v *Virtuoso) StopIndexingText(t testing.TB) {
	t.Helper()
	Check(t, v.run(t, `DB.DBA.RDF_OBJ_FT_RULE_DEL(null, null, 'all');`))
}
