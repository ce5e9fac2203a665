package applier_test

import (
	"io"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/applier"
)

// endless repeats its text for ever.
type endless struct {
	text string
	at   int
}

func (e *endless) Read(p []byte) (int, error) {
	n := copy(p, e.text[e.at:])
	e.at = (e.at + n) % len(e.text)
	return n, nil
}

func TestALoadStopsAtAMillionCopiesOfALine(t *testing.T) {
	t.Parallel()
	s := newDataStore(t, `node T { n: I32? } edge E: T -> T`)
	const edge, row = `{"edge":"E","from":"a","to":"b"}` + "\n", "a,b\n"
	for want, input := range map[string]applier.Input{
		"E.jsonl:1000001": {Name: "E.jsonl", Reader: &endless{text: strings.Repeat(edge, 1000)}},
		"E.csv:1000002":   {Name: "E.csv", Reader: io.MultiReader(strings.NewReader("from,to\n"), strings.NewReader(strings.Repeat(row, 1_000_001)))},
	} {
		_, err := s.Load(t.Context(), []applier.Input{input}, applier.LoadOptions{})
		if err == nil || !strings.Contains(err.Error(), want+": this line has already come 1,000,000 times") {
			t.Errorf("%s: got %v", input.Name, err)
		}
	}
}

func TestCopiesOfAJoinedLineAreCounted(t *testing.T) {
	t.Parallel()
	s := newDataStore(t, `node T { a: I32? b: I32? }`)
	lines := strings.Repeat(`{"type":"T","id":"1","data":{"a":1}}`+"\n"+`{"type":"T","id":"1","data":{"b":2}}`+"\n", 3)
	result, err := s.Load(t.Context(), []applier.Input{{Name: "T.jsonl", Reader: strings.NewReader(lines)}}, applier.LoadOptions{})
	s.must(err)
	var out strings.Builder
	_, err = s.Export(t.Context(), &out, applier.ExportOptions{})
	if s.must(err); result.Joined != 5 || out.String() != `{"type":"T","data":{"id":"1","a":1,"b":2}}`+"\n" {
		t.Errorf("%d joined, and the table is %s", result.Joined, &out)
	}
}

func TestArrowRefusesVectorsThatNoRowCouldHold(t *testing.T) {
	t.Parallel()
	s := newDataStore(t, `node T { v: Vector(2000000000)? }`)
	s.raw(`{"op":"addNode","id":"T:1"}`)
	if _, err := s.ExportFiles(t.Context(), t.TempDir(), applier.Arrow, applier.ExportOptions{}); err == nil || !strings.Contains(err.Error(), "the limit is 64 MiB") {
		t.Errorf("got %v", err)
	}
	if result, err := s.ExportFiles(t.Context(), t.TempDir(), applier.Parquet, applier.ExportOptions{}); err != nil || result.Rows != 1 {
		t.Errorf("the remedy gives %+v, %v", result, err)
	}
}
