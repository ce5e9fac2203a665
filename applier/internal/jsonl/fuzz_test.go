package jsonl

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"
)

// FuzzReader holds the reader to encoding/json: it takes no record that is not
// JSON, gives the same members, and calls no JSON object invalid.
func FuzzReader(f *testing.F) {
	for _, seed := range []string{node, edge, node + "\r\n// c\n" + edge, "[" + node + ",\n" + edge + "]", nested(65), gzipped(node), `{"type":"A","id":-1e3,"data":{"x":` + "\n{"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		results := readAll(t, bytes.NewReader(file))
		if !bytes.HasPrefix(file, []byte("\x1f\x8b")) { // How much of damaged gzip comes out depends on the reads.
			if diff := cmp.Diff(results, readAll(t, iotest.OneByteReader(bytes.NewReader(file)))); diff != "" {
				t.Fatalf("short reads change the result: %s", diff)
			}
		}
		if json.Valid(file) && file[0] == '{' &&
			(len(results) == 0 || strings.Contains(results[0], "error: invalid JSON") || strings.Contains(results[0], "error: the record is not closed")) {
			t.Fatalf("valid JSON gives %q", results)
		}
		for r := NewReader("f", bytes.NewReader(file)); ; {
			record, err := r.Next()
			if errors.Is(err, io.EOF) {
				return
			}
			if err == nil {
				compareWithOracle(t, record, r.frame)
			}
		}
	})
}

func compareWithOracle(t *testing.T, record *Record, text []byte) {
	t.Helper()
	var want struct {
		Type, Edge   string
		ID, From, To json.RawMessage
		Data         map[string]json.RawMessage
	}
	if err := json.Unmarshal(text, &want); err != nil {
		t.Fatalf("read %q, which is no record: %v", text, err)
	}
	identifier := func(raw json.RawMessage) (id string) {
		if json.Unmarshal(raw, &id) != nil {
			return string(raw)
		}
		return id
	}
	id := identifier(want.ID)
	if id == "" {
		id = identifier(want.Data["id"])
	}
	delete(want.Data, "id")
	same := record.Type == want.Type+want.Edge && record.Edge == (want.Edge != "") && len(record.Fields) == len(want.Data) &&
		string(record.ID) == id && string(record.From) == identifier(want.From) && string(record.To) == identifier(want.To)
	for _, field := range record.Fields {
		same = same && bytes.Equal(field.Raw, want.Data[string(field.Name)])
	}
	if !same {
		t.Fatalf("%q reads as %s", text, describe(record))
	}
}

func TestCorpusAgreesWithOracle(t *testing.T) {
	corpus := os.Getenv("WARPSCHEMA_CORPUS")
	if corpus == "" {
		t.Skip("set WARPSCHEMA_CORPUS to read real data files")
	}
	names, _ := filepath.Glob(filepath.Join(corpus, "schemas", "*.jsonl"))
	if len(names) == 0 {
		t.Fatal("the corpus has no data files")
	}
	for _, name := range names {
		file, err := os.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		r := NewReader(name, bytes.NewReader(file))
		for line := range bytes.Lines(file) {
			if line[0] != '{' {
				continue
			}
			record, err := r.Next()
			if err != nil {
				t.Fatal(err)
			}
			compareWithOracle(t, record, line)
		}
	}
}
