package spark

import (
	"bytes"
	"context"
	"fmt"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/ipc"
	"github.com/apache/arrow-go/v18/arrow/memory"
	"google.golang.org/protobuf/proto"

	"github.com/stemma-graph/stemma/graph"
	"github.com/stemma-graph/stemma/graph/quadtable"
)

// eachRow runs a statement, and visits its rows as they arrive. Each cell is a text, and "" for NULL. The row is valid
// until the next, and its cells for good.
func (s *session) eachRow(ctx context.Context, statement Statement, visit func(row []string) error) error {
	return s.execute(ctx, `{"root":`+string(sqlRelation(statement))+`}`, func(response proto.Message) error {
		stream := field(response, "arrow_batch", "data").Bytes()
		if len(stream) == 0 {
			return nil
		}
		batches, err := ipc.NewReader(bytes.NewReader(stream))
		if err != nil {
			return fmt.Errorf("the answer of %v cannot be read: %w", s.address, err)
		}
		defer batches.Release()
		for batches.Next() {
			if err := eachRowOf(batches.Record(), visit); err != nil {
				return err
			}
		}
		return batches.Err()
	})
}

func eachRowOf(batch arrow.Record, visit func(row []string) error) error {
	columns := batch.Columns()
	row := make([]string, len(columns))
	for i := range int(batch.NumRows()) {
		for c, column := range columns {
			row[c] = ""
			if column.DataType().ID() != arrow.NULL && column.IsValid(i) {
				row[c] = strings.Clone(column.ValueStr(i)) // or one cell that is kept would keep the whole batch
			}
		}
		if err := visit(row); err != nil {
			return err
		}
	}
	return nil
}

// quadBatch gathers quads to send, as rows of the columns s, p, o and g.
type quadBatch struct {
	builder *array.RecordBuilder
	bytes   int
}

func newQuadBatch() *quadBatch {
	var fields []arrow.Field
	for _, name := range []string{"s", "p", "o", "g"} {
		fields = append(fields, arrow.Field{Name: name, Type: arrow.BinaryTypes.String, Nullable: true})
	}
	return &quadBatch{builder: array.NewRecordBuilder(memory.DefaultAllocator, arrow.NewSchema(fields, nil))}
}

func (b *quadBatch) add(q graph.Quad) {
	for i, t := range [...]graph.Term{q.S, q.P, q.O, q.G} {
		column, _ := b.builder.Field(i).(*array.StringBuilder) // as the schema says
		if t.IsZero() {
			column.AppendNull()
			continue
		}
		cell := quadtable.Encode(t)
		column.Append(cell)
		b.bytes += len(cell)
	}
}

// take returns the quads, and leaves the batch empty.
func (b *quadBatch) take() (relation, error) {
	batch := b.builder.NewRecord()
	defer batch.Release()
	b.bytes = 0
	var stream bytes.Buffer
	writer := ipc.NewWriter(&stream, ipc.WithSchema(batch.Schema()))
	if err := writer.Write(batch); err != nil {
		return "", err
	}
	err := writer.Close()
	return arrowRelation(stream.Bytes()), err
}
