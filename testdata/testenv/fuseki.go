package testenv

import (
	"fmt"
	"net/http"
	"testing"
)

var fuseki = &javaServer{
	folder:    "fuseki-5.6.0",
	readyPath: "/$/ping",
	arguments: func(_ testing.TB, _, _, port string) []string {
		return []string{
			"-Dfuseki:allowAddByConfigFile=true", // by which each test describes its dataset
			"org.apache.jena.fuseki.main.cmds.FusekiServerCmd", "--localhost", "--port", port,
		}
	},
}

// fusekiService takes the name of the dataset, whether the default graph is the union, and which dataset is served.
const fusekiService = `
PREFIX : <urn:test:>
PREFIX fuseki: <http://jena.apache.org/fuseki#>
PREFIX tdb2: <http://jena.apache.org/2016/tdb#>
:service a fuseki:Service ;
	fuseki:name "%[1]s" ;
	fuseki:endpoint [ fuseki:operation fuseki:query ; fuseki:name "sparql" ] ;
	fuseki:endpoint [ fuseki:operation fuseki:update ; fuseki:name "sparql" ] ;
	fuseki:endpoint [ fuseki:operation fuseki:query ; fuseki:name "query" ] ;
	fuseki:endpoint [ fuseki:operation fuseki:update ; fuseki:name "update" ] ;
	fuseki:endpoint [ fuseki:operation fuseki:gsp-rw ; fuseki:name "data" ] ;
	fuseki:endpoint [ fuseki:operation fuseki:query ] ;
	fuseki:endpoint [ fuseki:operation fuseki:update ] ;
	fuseki:endpoint [ fuseki:operation fuseki:gsp-rw ] ;
	fuseki:dataset %[3]s .
:quads a tdb2:DatasetTDB2 ; tdb2:location "%[1]s-quads" ; tdb2:unionDefaultGraph %[2]t .
`

// fusekiTextIndex takes the name of the dataset.
const fusekiTextIndex = `
PREFIX text: <http://jena.apache.org/text#>
:indexed a text:TextDataset ; text:dataset :quads ; text:index :index .
:index a text:TextIndexLucene ; text:directory "%s-words" ; text:storeValues true ; text:entityMap :fields .
:fields a text:EntityMap ;
	text:entityField "uri" ;
	text:uidField "uid" ;
	text:defaultField "update" ;
	text:map (
		[ text:field "update" ; text:predicate <https://w3id.org/oc/ontology/hasUpdateQuery> ]
		[ text:field "title" ; text:predicate <http://purl.org/dc/terms/title> ]
	) .
`

// StartFuseki returns a new TDB2 dataset. Beside its URL, which ends in /sparql, it has the services that Fuseki gives
// a dataset by default: /query, /update, /data, and all three at the name of the dataset.
func StartFuseki(t testing.TB, options ServerOptions) *Server {
	t.Helper()
	base, name := fuseki.start(t)
	config := fmt.Sprintf(fusekiService, name, options.UnionDefaultGraph, ":quads")
	if options.TextIndex {
		config = fmt.Sprintf(fusekiService, name, options.UnionDefaultGraph, ":indexed")
		config += fmt.Sprintf(fusekiTextIndex, name)
	}
	Check(t, send(http.MethodPost, base+"/$/datasets", "text/turtle", []byte(config)))
	t.Cleanup(func() { Check(t, send(http.MethodDelete, base+"/$/datasets/"+name, "", nil)) })
	dataset := base + "/" + name
	return &Server{
		URL:           dataset + "/sparql",
		GraphStoreURL: dataset + "/data",
		load:          loadByPost(dataset+"/data", "application/n-quads"),
	}
}
