package input_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stemma-graph/stemma/loaders/internal/input"
	. "github.com/stemma-graph/stemma/testdata/testenv"
)

// randomObject returns an object whose strings are full of what a splitter could take for structure.
func randomObject(random *rand.Rand, depth int) string {
	scalars := []string{`1`, `null`, `-2.5e3`, `"}{"`, `"} {\""`, `"\\"`, `"],["`, `"é\u00e9"`, `[]`, `{}`}
	var members []string
	for i := range 1 + random.IntN(3) {
		value := scalars[random.IntN(len(scalars))]
		if depth > 0 && random.IntN(3) == 0 {
			value = "[" + randomObject(random, depth-1) + "," + randomObject(random, depth-1) + "]"
		}
		members = append(members, fmt.Sprintf(`"k%d":%s`, i, value))
	}
	random.Shuffle(len(members), func(i, j int) { members[i], members[j] = members[j], members[i] })
	return "{" + strings.Join(members, ",") + "}"
}

// handedOut returns the texts that JSONRecords hands out, as far as they are not blank.
func handedOut(t *testing.T, text string) (values []string, err error) {
	walker := &input.Walker{Workers: 1, Stdin: strings.NewReader(text)}
	walker.Visit = func(w *input.Worker, d *input.Document) error {
		return d.JSONRecords(w, func(_ *input.Worker, value string, _ int) error {
			if strings.TrimSpace(value) != "" {
				values = append(values, strings.TrimSpace(value))
			}
			return nil
		})
	}
	err = walker.Walk(t.Context(), []string{input.Stdin})
	return values, err
}

func TestJSONRecordsAgreeWithADecoder(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	gaps := []string{"\n", "\r\n", "", " ", "\n\n", "\t"}
	for range 1500 {
		var b strings.Builder
		for range 1 + random.IntN(5) {
			b.WriteString(randomObject(random, 2) + gaps[random.IntN(len(gaps))])
		}
		text := b.String()
		if random.IntN(2) == 0 {
			text = text[:1+random.IntN(len(text))]
		}
		var want []string
		var wantErr error
		for decoder := json.NewDecoder(strings.NewReader(text)); wantErr == nil; {
			var value json.RawMessage
			wantErr = decoder.Decode(&value)
			if wantErr == nil {
				want = append(want, string(value))
			}
		}
		got, err := handedOut(t, text)
		sound := slices.DeleteFunc(slices.Clone(got), func(value string) bool {
			_, cause := input.CheckJSON(value)
			return cause != ""
		})
		isCut := !errors.Is(wantErr, io.EOF)
		isNoticed := err != nil || len(sound) < len(got)
		if !slices.Equal(sound, want) || isNoticed != isCut {
			t.Fatalf("%q gives %q and %v, want %q and %v", text, got, err, want, wantErr)
		}
	}
}

func TestSplitterDoesNotDependOnHowBytesArrive(t *testing.T) {
	want := []string{"12", `{"a":"]"}`, "null", `"\\"`, "7", "[3]"}
	in := input.NewJSONSplitter(iotest.OneByteReader(strings.NewReader("["+strings.Join(want, ",")+"]")), 1)
	in.Accept('[')
	var got []string
	Check(t, in.Each(']', func() error {
		var value strings.Builder
		err := in.Copy(&value)
		got = append(got, value.String())
		return err
	}))
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

// However a text is split, no byte of its records is lost or handed out twice.
func FuzzJSONLines(f *testing.F) {
	f.Add("{\"a\":\"}{\"}{\"b\":[{}]} {\"c\":\n{\"d\":1}}{")
	f.Fuzz(func(t *testing.T, text string) {
		text = "{\"first\":1}\n" + strings.ToValidUTF8(text, "")
		values, err := handedOut(t, text)
		bare := func(s string) string { return strings.Join(strings.Fields(strings.ReplaceAll(s, "\uFEFF", "")), "") }
		if err == nil && bare(strings.Join(values, "")) != bare(text) {
			t.Errorf("got %q", values)
		}
	})
}

// No bytes make the readers of containers, or the search for a prologue's end, panic or hang.
func FuzzContainers(f *testing.F) {
	for _, c := range cutCases() {
		f.Add(c.data)
	}
	f.Add([]byte("# a\n<?xml version=\"1.0\"?><!-- b --><!DOCTYPE c [<!ENTITY d '>'>]><c/>"))
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, data []byte) {
		walker := &input.Walker{Workers: 1, Scratch: dir, Stdin: strings.NewReader(string(data))}
		walker.Visit = func(_ *input.Worker, d *input.Document) error {
			if !strings.HasSuffix(d.Head, d.Start()) {
				t.Errorf("%q is not the end of the head", d.Start())
			}
			_, err := io.Copy(io.Discard, d)
			return err
		}
		err := walker.Walk(t.Context(), []string{input.Stdin})
		if err != nil && !strings.HasPrefix(err.Error(), "standard input") {
			t.Errorf("the error has no place: %v", err)
		}
	})
}
