package jsonl

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"

	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
)

const (
	node = `{"type":"Person","data":{"id":"ada","name":"Zoë \"}\\","tags":[{"a":1},{"b":2}]}}`
	edge = `{"edge":"Knows","from":"ada","to":9007199254740993}`
)

func describe(r *Record) string {
	text := r.Type
	for _, part := range []Field{{[]byte("id"), r.ID}, {[]byte("from"), r.From}, {[]byte("to"), r.To}} {
		if part.Raw != nil {
			text += fmt.Sprintf(" %s=%s", part.Name, part.Raw)
		}
	}
	for _, f := range r.Fields {
		text += fmt.Sprintf(" %s:%s", f.Name, strings.Join(strings.Fields(string(f.Raw)), ""))
	}
	if r.Edge {
		return "edge " + text
	}
	return text
}

// readAll gives "line: text" for each record and each error.
func readAll(t *testing.T, r io.Reader) (results []string) {
	t.Helper()
	for reader := NewReader("f", r); ; {
		record, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return results
		}
		if fault, ok := errors.AsType[*Error](err); ok {
			results = append(results, fmt.Sprintf("%d: error: %s", fault.Pos.Line, fault.Message))
		} else if err != nil {
			t.Fatal(err)
		} else {
			results = append(results, fmt.Sprintf("%d: %s", record.Pos.Line, describe(record)))
		}
	}
}

func gzipped(text string) string {
	var out bytes.Buffer
	w, _ := gzip.NewWriterLevel(&out, gzip.BestSpeed)
	_, _ = io.WriteString(w, text)
	w.Close()
	return out.String()
}

func TestOrdinaryFilesReadAlike(t *testing.T) {
	clean := node + "\n" + edge + "\n"
	utf16 := func(order unicode.Endianness, bom unicode.BOMPolicy) string {
		text, _ := unicode.UTF16(order, bom).NewEncoder().String(clean)
		return text
	}
	pretty := strings.NewReplacer(`{"`, "{\r\n\"", `},`, "}\r\n,\r\n").Replace(node)
	for name, c := range map[string]struct {
		file          string
		first, second int
	}{
		"clean":            {clean, 1, 2},
		"no final newline": {node + "\n" + edge, 1, 2},
		"CRLF":             {node + "\r\n\r\n" + edge + "\r\n", 1, 3},
		"CR":               {node + "\r\r" + edge + "\r", 1, 3},
		"comments":         {"// it's {\r  \n" + node + " // \"\n\n" + edge + "\n//", 3, 5},
		"joined with BOMs": {"\ufeff" + node + "\n\ufeff" + edge, 1, 2},
		"UTF-16 LE":        {utf16(unicode.LittleEndian, unicode.UseBOM), 1, 2},
		"UTF-16 BE":        {utf16(unicode.BigEndian, unicode.IgnoreBOM), 1, 2},
		"gzip":             {gzipped("\ufeff"+node+"\n") + gzipped(edge), 1, 2},
		"gzip of UTF-16":   {gzipped(utf16(unicode.LittleEndian, unicode.UseBOM)), 1, 2},
		"array":            {"[" + node + "," + edge + "]", 1, 1},
		"trailing comma":   {"[\n " + node + ",\n " + edge + ",\n]\n", 2, 3},
		"concatenated":     {node + edge, 1, 1},
		"pretty":           {pretty + "\n" + edge, 1, 8},
		"reordered":        {`{"data":{"n\u0061me":"Zoë \"}\\","tags":[{"a":1},{"b":2}]},"id":"ada","type":"Person"}` + "\n" + edge[:len(edge)-1] + `,"id":null,"data":null}`, 1, 2},
		"id twice":         {`{"id":"ada",` + clean[1:], 1, 2},
	} {
		want := []string{
			fmt.Sprint(c.first, `: Person id=ada name:"Zoë\"}\\" tags:[{"a":1},{"b":2}]`),
			fmt.Sprint(c.second, ": edge Knows from=ada to=9007199254740993"),
		}
		for _, r := range []io.Reader{strings.NewReader(c.file), iotest.OneByteReader(strings.NewReader(c.file))} {
			if diff := cmp.Diff(want, readAll(t, r)); diff != "" {
				t.Errorf("%s: %s", name, diff)
			}
		}
	}
	for _, empty := range []string{"", "\ufeff\n", "[]", "// nothing", gzipped("")} {
		if got := readAll(t, strings.NewReader(empty)); got != nil {
			t.Errorf("%q gives %q", empty, got)
		}
	}
}

func nested(depth int) string {
	return `{"type":"A","data":{"x":` + strings.Repeat("[", depth-2) + strings.Repeat("]", depth-2) + "}}"
}

func TestABadRecordIsNamedAndSkipped(t *testing.T) {
	for line, want := range map[string]string{
		`{"type":"A","data":{"x":1}`:              "not closed",
		`{"type":"A","data":{"x":"cut`:            "not closed",
		`{"type":"A","data":{"x":`:                "not closed",
		`{"type":"A","data":{"x":[1,`:             "not closed",
		`{"type":"A",`:                            "not closed",
		`{"type":"A","data":{"x":1,}}`:            "remove the comma",
		`{"type":"A" "data":{}}`:                  "invalid JSON at `\"data\":{}}`",
		`{'type':'A'}`:                            "double quotes",
		`{"type":"A","data":{"x":NaN}}`:           `{"$float":"NaN"}`,
		`{"type":"A","data":{"x":-Infinity}}`:     `{"$float":"-Infinity"}`,
		`{"type":"A","data":{"x":True}}`:          "lower case",
		`{"type":"A","data":{"x":"C:\dir"}}`:      `backslash as \\`,
		"{\"type\":\"A\tB\"}":                     `as \t`,
		"{\"type\":\"caf\xe9\"}":                  "0xE9 is not UTF-8",
		`{"type":"A","data":{"x":"\ud83d"}}`:      `\ud83d is half of a surrogate pair`,
		`{"type":"A","data":{"x":"\ude00 more"}}`: `\ude00 is half of a surrogate pair`,
		`{"type":"A","type":"B"}`:                 `"type" is repeated`,
		`{"type":"A","data":{"x":1,"\u0078":2}}`:  `"x" is repeated`,
		`{"Type":"A"}`:                            `did you mean "type"`,
		`{"edge":"A","src":"a"}`:                  `did you mean "from"`,
		`{"type":"A","name":"a"}`:                 `unknown key "name"; a record has`,
		`{"type":"A","edge":"B"}`:                 "both",
		`{"data":{}}`:                             "names no type",
		`{"type":7}`:                              "name of a type",
		`{"type":"A","from":"a"}`:                 "if this is an edge",
		`{"type":"A","data":[]}`:                  "make it an object",
		`{"type":"A","id":true}`:                  "write an id",
		`{"type":"A","id":"a","data":{"id":"b"}}`: "two ids",
		nested(65): "limit of 64",
		"# note":   "with //",
		"```":      "code fence",
		"\x1b[2J":  "is not a record",
		"}":        "extra bracket",
	} {
		got := readAll(t, strings.NewReader(edge+"\n"+line+"\n"+edge+"\n"+edge))
		if len(got) != 4 || !strings.HasPrefix(got[1], "2: error: ") || !strings.Contains(got[1], want) ||
			!strings.HasPrefix(got[2], "3: edge") || strings.Contains(got[1], "\x1b") {
			t.Errorf("%s\n got %q\nwant %q on line 2", line, got, want)
		}
	}
	if got := readAll(t, strings.NewReader(nested(64))); !strings.HasPrefix(got[0], "1: A") {
		t.Errorf("64 levels give %q", got)
	}
}

func TestPrettyRecordsRecover(t *testing.T) {
	got := readAll(t, strings.NewReader(`[
  {
    "type": "A",
    "data": {"x": oops, "y": [
      {"z": 1}
    ]}
  },
  {
    "type": "B",
    "data": {"x": 1, "x": 2}
  },
  {"type": "C"},
junk
  {"type": "D"}
]`))
	if len(got) != 5 || !strings.HasPrefix(got[0], "4: error") || !strings.HasPrefix(got[1], "10: error") || got[2] != "12: C" || got[4] != "14: D" {
		t.Errorf("got %q", got)
	}
}

func TestAWrongFileEndsWithOneError(t *testing.T) {
	zipped := gzipped(strings.Repeat(edge+"\n", 3))
	for file, want := range map[string]string{
		"name,age\nAda,36\n":               "CSV",
		"name\tage\nAda\t36\n":             "CSV",
		"// v1\nnode Person {\n}\n":        "a schema",
		"PK\x03\x04\x00\x00\n{":            "spreadsheet",
		"<?xml?>":                          "XML",
		"- type: A\n":                      "YAML",
		"\xff\xfe\x00\x00{\x00\x00\x00":    "UTF-32",
		"version https://git-lfs.github\n": "git lfs pull",
		"[" + edge + ",\n" + edge:          `no closing "]"`,
		zipped[:len(zipped)-4]:             "cut short",
		zipped[:5]:                         "cut short",
		zipped[:len(zipped)-1] + "x":       "damaged",
	} {
		got := readAll(t, strings.NewReader(file))
		if strings.Count(strings.Join(got, "\n"), ": error: ") != 1 || !strings.Contains(got[len(got)-1], want) {
			t.Errorf("%q gives %q, want %q", file, got, want)
		}
	}
}

// endless repeats a byte and counts how much is read.
type endless struct {
	fill byte
	read int
}

func (e *endless) Read(p []byte) (int, error) {
	for i := range p {
		p[i] = e.fill
	}
	e.read += len(p)
	return len(p), nil
}

func TestEndlessInputStopsAtTheLimit(t *testing.T) {
	for start, fill := range map[string]byte{`{"type":"`: 'a', "//": 'a', "  ": ' '} {
		rest := &endless{fill: fill}
		got := readAll(t, io.MultiReader(strings.NewReader(edge+"\n"+start), rest))
		if len(got) != 2 || !strings.HasPrefix(got[1], "2: error") || !strings.Contains(got[1], "64 MiB") || rest.read > maxRecord+1<<20 {
			t.Errorf("%q gives %q after %d bytes", start, got, rest.read)
		}
	}
}

func TestARecordAtTheLimitIsRead(t *testing.T) {
	const start, end = `{"type":"A","data":{"x":"`, `"}}`
	text := io.LimitReader(&endless{fill: 'a'}, int64(maxRecord-len(start+end)))
	r := NewReader("f", io.MultiReader(strings.NewReader("\n"+start), text, strings.NewReader(end+"\n"+edge)))
	for _, want := range []string{"A", "Knows"} {
		if record, err := r.Next(); err != nil || record.Type != want {
			t.Fatalf("want %s, got %v", want, err)
		}
	}
}

func TestAReadErrorIsNotTheEnd(t *testing.T) {
	r := NewReader("f", io.MultiReader(strings.NewReader(edge+"\n"), iotest.ErrReader(io.ErrClosedPipe)))
	_, _ = r.Next()
	for range 2 {
		if _, err := r.Next(); !errors.Is(err, io.ErrClosedPipe) {
			t.Fatalf("got %v", err)
		}
	}
}

func TestWrittenLinesReadBack(t *testing.T) {
	file := AppendEnd(AppendField(NewLine(&catalog.Type{Kind: catalog.Node, Name: "A"}).AppendNode(nil, nil), "x", value.Text([]byte("<\n>"))))
	file = AppendEnd(NewLine(&catalog.Type{Kind: catalog.Edge, Name: "E"}).AppendEdge(file, []byte("a->b"), End{ID: []byte(`"a"`)}, End{ID: []byte("é")}))
	want := []string{`1: A id= x:"<\n>"`, `2: edge E id=a->b from="a" to=é`}
	if diff := cmp.Diff(want, readAll(t, bytes.NewReader(file))); diff != "" {
		t.Error(diff)
	}
}

func BenchmarkRead200000Lines(b *testing.B) {
	var file []byte
	for i := range 100_000 {
		file = fmt.Appendf(file, `{"type":"Person","data":{"name":"person-%d","email":"p%[1]d@example.com","age":%d,"status":"active"}}`+"\n", i, i%90)
	}
	for i := range 100_000 {
		file = fmt.Appendf(file, `{"edge":"Knows","from":"person-%d","to":"person-%d","data":{"weight":0.5}}`+"\n", i, i+1)
	}
	b.SetBytes(int64(len(file)))
	b.ReportAllocs()
	for b.Loop() {
		r := NewReader("f", bytes.NewReader(file))
		for range 200_000 {
			if _, err := r.Next(); err != nil {
				b.Fatal(err)
			}
		}
	}
}
