package spark

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	_ "github.com/apache/spark-connect-go/spark/client/base" // registers the messages of Spark Connect
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
	"google.golang.org/protobuf/reflect/protoregistry"
)

// The sessions of Apache's client cannot bind values to a statement, read a result batch by batch or cancel a job, and
// the Go types of its messages are internal. So requests are written in the JSON form of those messages, and the
// messages are found by their names.

const service = "/spark.connect.SparkConnectService/"

// newMessage returns a message of Spark Connect with the fields of a JSON object.
func newMessage(name, object string) (proto.Message, error) {
	kind, err := protoregistry.GlobalTypes.FindMessageByName(protoreflect.FullName("spark.connect." + name))
	if err != nil {
		return nil, err
	}
	message := kind.New().Interface()
	return message, protojson.Unmarshal([]byte(object), message)
}

// field returns the value at a path of field names, or the default if it is not set.
func field(message proto.Message, path ...protoreflect.Name) protoreflect.Value {
	value := protoreflect.ValueOfMessage(message.ProtoReflect())
	for _, name := range path {
		parent := value.Message()
		value = parent.Get(parent.Descriptor().Fields().ByName(name))
	}
	return value
}

// quote returns a text as a JSON string. Bytes that are not UTF-8 stay, so that newMessage refuses them.
func quote(text string) string {
	if !utf8.ValidString(text) {
		return "\"\xff\""
	}
	quoted, _ := json.Marshal(text) // which cannot fail for a string
	return string(quoted)
}

func quoteAll(texts []string) string {
	quoted := make([]string, len(texts))
	for i, text := range texts {
		quoted[i] = quote(text)
	}
	return "[" + strings.Join(quoted, ",") + "]"
}

// objectOf returns a JSON object with the keys of a map, whose values are written by a function.
func objectOf(values map[string]string, write func(string) string) string {
	var members []string
	for _, key := range slices.Sorted(maps.Keys(values)) {
		members = append(members, quote(key)+":"+write(values[key]))
	}
	return "{" + strings.Join(members, ",") + "}"
}

// relation is a message that describes some rows. Nothing runs until it is read or written.
type relation string

// command is a message that has the cluster do something.
type command string

// sqlRelation returns the rows of a statement. Its values travel apart from its text.
func sqlRelation(statement Statement) relation {
	values := objectOf(statement.Args, func(text string) string { return `{"literal":{"string":` + quote(text) + `}}` })
	return relation(fmt.Sprintf(`{"sql":{"query":%s,"namedArguments":%s}}`, quote(statement.SQL), values))
}

// patternCharacter matches what has a meaning in a path that Spark reads.
var patternCharacter = regexp.MustCompile(`[][{}*?\\]`)

// filesRelation returns the rows of the files in some folders.
func filesRelation(format, schema string, options map[string]string, folders ...string) relation {
	paths := make([]string, len(folders))
	for i, folder := range folders {
		paths[i] = patternCharacter.ReplaceAllString(folder, `\$0`)
	}
	return relation(fmt.Sprintf(`{"read":{"dataSource":{"format":%s,"schema":%s,"options":%s,"paths":%s}}}`,
		quote(format), quote(schema), objectOf(options, quote), quoteAll(paths)))
}

// arrowRelation returns the rows of a stream in Arrow's format.
func arrowRelation(stream []byte) relation {
	return relation(`{"localRelation":{"data":"` + base64.StdEncoding.EncodeToString(stream) + `"}}`)
}

// checkpointRelation returns the rows that a checkpointCommand has kept.
func checkpointRelation(id string) relation {
	return relation(`{"cachedRemoteRelation":{"relationId":` + quote(id) + `}}`)
}

// viewCommand gives rows a name in the session. It lists their files, and reads none.
func viewCommand(name string, rows relation) command {
	return command(fmt.Sprintf(`{"createDataframeView":{"name":%s,"input":%s,"replace":true}}`, quote(name), rows))
}

// checkpointCommand keeps rows on the workers' own disks, twice, so that they outlast one worker.
func checkpointCommand(rows relation) command {
	return command(fmt.Sprintf(`{"checkpointCommand":{"relation":%s,"local":true,"eager":true,`+
		`"storageLevel":{"useDisk":true,"replication":2}}}`, rows))
}

func forgetCheckpointCommand(id string) command {
	return command(`{"removeCachedRemoteRelationCommand":{"relation":{"relationId":` + quote(id) + `}}}`)
}

// saveMode says what a write does about a folder that exists.
type saveMode string

const (
	create    saveMode = "SAVE_MODE_ERROR_IF_EXISTS"
	extend    saveMode = "SAVE_MODE_APPEND"
	overwrite saveMode = "SAVE_MODE_OVERWRITE"
)

// writeCommand writes rows into a folder, with a folder below it for each value of some columns.
func writeCommand(rows relation, format, folder string, mode saveMode, partitionBy ...string) command {
	options := map[string]string{
		"mapreduce.fileoutputcommitter.marksuccessfuljobs": "false",
		"partitionOverwriteMode":                           "static",
	}
	options["compression"] = "none"
	if format != "text" {
		options["compression"] = "zstd"
	}
	return command(fmt.Sprintf(
		`{"writeOperation":{"input":%s,"source":%s,"path":%s,"mode":%s,"partitioningColumns":%s,"options":%s}}`,
		rows, quote(format), quote(folder), quote(string(mode)), quoteAll(partitionBy), objectOf(options, quote)))
}
