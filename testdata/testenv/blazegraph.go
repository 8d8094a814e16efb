package testenv

import (
	"fmt"
	"net/http"
	"path/filepath"
	"testing"
	"unicode/utf16"
	"unicode/utf8"
)

const blazegraphJournal = `
com.bigdata.journal.AbstractJournal.file=blazegraph.jnl
com.bigdata.journal.AbstractJournal.bufferMode=DiskRW
com.bigdata.journal.AbstractJournal.initialExtent=10485760
com.bigdata.journal.AbstractJournal.forceOnCommit=No
com.bigdata.service.AbstractTransactionService.minReleaseAge=1
`

// noInference are the settings of a namespace that infers nothing.
const noInference = `
com.bigdata.rdf.sail.truthMaintenance=false
com.bigdata.rdf.store.AbstractTripleStore.statementIdentifiers=false
com.bigdata.rdf.store.AbstractTripleStore.axiomsClass=com.bigdata.rdf.axioms.NoAxioms
`

var blazegraph = &javaServer{
	folder:    "blazegraph-2.1.5",
	readyPath: "/blazegraph/namespace",
	// The jar's own main class cannot find the web application in it on Java 17.
	arguments: func(t testing.TB, jars, dir, port string) []string {
		inJar := "jar:" + FileURL(filepath.Join(jars, "blazegraph-jar-2.1.5.jar")) + "!/"
		return []string{
			"-Djetty.host=127.0.0.1",
			"-Djetty.home=" + inJar + "war",
			"-Djetty.overrideWebXml=" + inJar + "war/WEB-INF/override-web.xml",
			"com.bigdata.rdf.sail.webapp.NanoSparqlServer", port, "kb",
			Write(t, dir, "journal.properties", []byte(blazegraphJournal+noInference)),
		}
	},
}

// StartBlazegraph returns a new namespace.
func StartBlazegraph(t testing.TB, options ServerOptions) *Server {
	t.Helper()
	base, name := blazegraph.start(t)
	namespaces := base + "/blazegraph/namespace"
	settings := noInference +
		fmt.Sprintf("com.bigdata.rdf.sail.namespace=%s\n", name) +
		fmt.Sprintf("com.bigdata.rdf.store.AbstractTripleStore.quads=%t\n", !options.TriplesOnly) +
		fmt.Sprintf("com.bigdata.rdf.store.AbstractTripleStore.textIndex=%t\n", options.TextIndex)
	Check(t, send(http.MethodPost, namespaces, "text/plain", []byte(settings)))
	t.Cleanup(func() { Check(t, send(http.MethodDelete, namespaces+"/"+name, "", nil)) })
	url := namespaces + "/" + name + "/sparql"
	post := loadByPost(url, "text/x-nquads")
	load := func(t testing.TB, nquads []byte) {
		t.Helper()
		post(t, escapeNonASCII(nquads))
	}
	return &Server{URL: url, load: load}
}

// escapeNonASCII writes N-Quads in ASCII, which is the only encoding that Blazegraph reads them in. It cuts a \U
// escape to 16 bits, so such a character is written as two.
func escapeNonASCII(nquads []byte) (escaped []byte) {
	for _, r := range string(nquads) {
		if r < utf8.RuneSelf {
			escaped = append(escaped, byte(r))
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			escaped = fmt.Appendf(escaped, `\u%04X`, unit)
		}
	}
	return escaped
}
