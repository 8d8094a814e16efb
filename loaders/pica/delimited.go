package pica

import (
	"fmt"
	"io"
	"strings"
)

// The control characters of PICA Normalized and Binary. The import format has the first two before what they mark.
const (
	recordEnd     = "\x1d"
	fieldEnd      = "\x1e"
	subfieldStart = "\x1f"
)

func (b *builder) readNormalized(r io.Reader, binary bool) error {
	end := byte('\n')
	if binary {
		end = recordEnd[0]
	}
	// What follows a record that is cut short may be its rest. It passes for a leader only if it is as long as one.
	followsCut := false
	leaderBytes := -1
	return b.each(r, end, func(record string, line int) {
		if binary {
			line = 0
		}
		record = strings.Trim(record, " \t\r\n")
		leader, fields, hasLeader := cutLeader(record)
		if hasLeader && (!followsCut || len(leader) == leaderBytes) {
			leaderBytes = len(leader)
			b.start(line)
			b.record.Leader = leader
			record = fields
		}
		followsCut = !binary && record != "" && !strings.HasSuffix(record, fieldEnd)
		for record != "" {
			text, rest, ended := strings.Cut(record, fieldEnd)
			f, err := parseLed(text, subfieldStart)
			if !ended && err == nil {
				err = fmt.Errorf("it is cut short in %.20s", f.Tag)
			}
			b.add(line, f, err)
			record = rest
		}
		b.end()
	})
}

// cutLeader takes off what some dumps have before the first field. A field that has lost its subfields is no leader.
func cutLeader(record string) (leader, rest string, ok bool) {
	leader, rest, ok = strings.Cut(record, fieldEnd)
	if !ok || strings.Contains(leader, subfieldStart) {
		return "", "", false
	}
	name, _, _ := strings.Cut(leader, " ")
	tag, _, _ := strings.Cut(name, "/")
	return leader, rest, !isTag(tag)
}

// readImport reads the import format. A line that starts with a subfield continues the field before it.
func (b *builder) readImport(r io.Reader) error {
	err := b.each(r, '\n', func(line string, number int) {
		// Some writers put an apostrophe before the start of a record.
		rest, startsRecord := strings.CutPrefix(strings.TrimPrefix(line, "'"), recordEnd)
		if startsRecord {
			b.end()
			line = rest
		}
		switch {
		case strings.TrimSpace(line) == "" || line[0] == '#':
		case strings.HasPrefix(line, fieldEnd):
			for text := range strings.SplitSeq(strings.TrimSuffix(line[1:], fieldEnd), fieldEnd) {
				f, err := parseLed(text, subfieldStart)
				b.add(number, f, err)
			}
		case strings.HasPrefix(line, subfieldStart) && b.open && len(b.record.Fields) > 0:
			b.continueField(line, number)
		case startsRecord:
			b.start(number)
			b.record.Leader = line
		default:
			b.add(number, Field{}, fmt.Errorf("%.40q starts neither a record nor a field", line))
		}
	})
	if err == nil {
		b.end()
	}
	return err
}

// continueField adds the subfields of a line to the last field.
func (b *builder) continueField(line string, number int) {
	last := &b.record.Fields[len(b.record.Fields)-1]
	more, err := parseLed(last.Tag+" "+line, subfieldStart)
	if err == nil {
		err = more.check()
	}
	if err != nil {
		b.add(number, Field{}, err)
		return
	}
	b.grow(number, len(line))
	last.Subfields = append(last.Subfields, more.Subfields...)
}
