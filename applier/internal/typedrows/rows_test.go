// Package typedrows tests generated Go and JSON Schema against a store.
package typedrows

import (
	"bytes"
	"encoding/json"
	"errors"
	"flag"
	"math"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/catalog/generate"
)

var update = flag.Bool("update", false, "rewrite schema_test.go")

const schemaPath = "../../../catalog/generate/testdata/types/1.pg"

func must[T any](v T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return v
	}
}

func equal[T any](t *testing.T, what string, want, got T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateNaNs()); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

func TestTheStructsAreCurrent(t *testing.T) {
	source := must(generate.File(must(catalog.Load(schemaPath))(t), generate.Go, generate.Options{Package: "typedrows"}))(t)
	if *update {
		must(0, os.WriteFile("schema_test.go", source, 0o666))(t)
	}
	equal(t, "schema_test.go", string(source), string(must(os.ReadFile("schema_test.go"))(t)))
}

func newGraph(t *testing.T) *applier.Graph {
	g, _, err := applier.Ensure(t.Context(), applier.Config{Dir: t.TempDir()}, must(catalog.Load(schemaPath))(t), applier.Options{})
	t.Cleanup(func() { _ = must(g, err)(t).Close() })
	return must(g, err)(t)
}

func snapshot(t *testing.T, g *applier.Graph) *applier.Snapshot {
	s := must(g.Snapshot(t.Context(), 0, applier.At{}))(t)
	t.Cleanup(func() { _ = s.Close() })
	return s
}

func write[T applier.Row](t *testing.T, g *applier.Graph, rows ...T) *applier.LoadResult {
	t.Helper()
	return must(applier.Write(t.Context(), g, applier.LoadOptions{}, rows...))(t)
}

func read[T applier.Row](t *testing.T, g *applier.Graph) (rows []T) {
	t.Helper()
	for row, err := range applier.Rows[T](snapshot(t, g)) {
		rows = append(rows, must(row, err)(t))
	}
	return rows
}

func export(t *testing.T, g *applier.Graph) string {
	var out bytes.Buffer
	must(g.Export(t.Context(), &out, applier.ExportOptions{}))(t)
	return out.String()
}

var (
	noon  = time.Date(2026, 3, 4, 12, 0, 0, 0, time.UTC)
	tasks = []Task{
		{
			ID: "full", Name: "Full\u2028<", Size: new(NamedSizeL), Status: StatusInProgress, Seen: &[]Status{StatusOpen, StatusDone}, Points: new(int32(100)),
			Hours: new(1.5), Ratio: new(float32(0.1)), Share: new(0.0), Due: new("2026-03-04"), Created: noon.Add(time.Millisecond), Touched: &[]time.Time{noon},
			Born: new("1999-12-31"), Tags: []string{"a"}, Flag: new(false), Code: new("AB/cd"), Word: new("é"), Summary: &[]float32{0.1, -2},
			Body: &Blob{0, 255}, Extra: new(json.RawMessage(`{"a":[1,null]}`)), Thumbnail: &Blob{},
		},
		{
			ID: "odd", Name: "Odd", Status: StatusOpen, Seen: &[]Status{}, Hours: new(math.NaN()), Ratio: new(float32(math.Inf(-1))), Share: new(math.Inf(1)),
			Due: new("+012026-03-04"), Created: noon.AddDate(10000, 0, 0), Tags: []string{}, Summary: &[]float32{float32(math.NaN()), 0}, Thumbnail: &Blob{1},
		},
	}
	counters = []Counter{{ID: "full", Name: "Same id", Small: new(uint32(math.MaxUint32)), Signed: new(int64(math.MinInt64)), Large: 1<<53 + 1, Settings: json.RawMessage(`"a"`)}}
	abouts   = []About{
		{ID: "own", Src: "full", Dst: "full", DstType: "Counter", Weight: new(float32(2))},
		{ID: "odd->full", Src: "odd", Dst: "full", DstType: "Task"},
	}
)

func filled(t *testing.T) *applier.Graph {
	g := newGraph(t)
	write(t, g, tasks...)
	write(t, g, counters...)
	write(t, g, abouts...)
	write[applier.Row](t, g, Blocks{Src: "odd", Dst: "full"}, Task{Name: "Least", Created: noon})
	return g
}

func TestRowsComeBackAsTheyWereWritten(t *testing.T) {
	g := filled(t)
	for _, task := range tasks {
		equal(t, "Get", task, must(applier.Get[Task](snapshot(t, g), task.ID))(t))
	}
	equal(t, "the counters", counters, read[Counter](t, g))
	equal(t, "the edges of a union", abouts, read[About](t, g))
	equal(t, "a plain edge", []Blocks{{ID: "odd->full", Src: "odd", Dst: "full"}}, read[Blocks](t, g))

	least := read[Task](t, g)[0]
	equal(t, "a row with defaults, and a vector that is pending",
		Task{ID: least.ID, Name: "Least", Created: noon, Status: StatusOpen, Tags: []string{}, Due: new("2026-01-31"), Thumbnail: &Blob{0, 1}}, least)

	before := export(t, g)
	write(t, g, read[Task](t, g)...)
	write(t, g, read[Counter](t, g)...)
	write(t, g, read[About](t, g)...)
	write(t, g, read[Blocks](t, g)...)
	equal(t, "the export after each row is written again", before, export(t, g))
}

func TestATimeIsCutToTheMillisecond(t *testing.T) {
	g := newGraph(t)
	write(t, g, Task{ID: "a", Name: "A", Created: noon.Add(1999 * time.Microsecond).In(time.FixedZone("", 3600))})
	equal(t, "the time", noon.Add(time.Millisecond), read[Task](t, g)[0].Created)
}

func TestARowThatBreaksARuleIsRefused(t *testing.T) {
	g := newGraph(t)
	for name, task := range map[string]Task{"points": {Name: "A", Points: new(int32(0))}, "status": {Name: "A", Status: "lost"}} {
		result, err := applier.Write(t.Context(), g, applier.LoadOptions{}, task)
		if told, _ := json.Marshal(result); !errors.Is(err, applier.ErrRefused) || !strings.Contains(err.Error()+string(told), name) {
			t.Errorf("a bad %s gives %v, %s", name, err, told)
		}
	}
	equal(t, "the export", "", export(t, g))
}

type staleTask struct {
	Title string `json:"title"`
}

func (staleTask) SchemaType() (kind, name string) { return "node", "Task" }

func TestWhatDoesNotFitIsAnError(t *testing.T) {
	g := filled(t)
	must(g.WriteRaw(t.Context(), []byte(`[{"op":"setProp","id":"task:full","key":"status","value":"lost"}]`), applier.At{}))(t)
	s := snapshot(t, g)
	var faults []string
	for _, err := range applier.Rows[Task](s) {
		faults = append(faults, "")
		if err != nil {
			faults[len(faults)-1], _, _ = strings.Cut(err.Error(), ",")
		}
	}
	equal(t, "the faults", []string{"", `Task.status of "full" holds "lost"`, ""}, faults)
	if _, err := applier.Get[Task](s, "none"); !errors.Is(err, applier.ErrNoRow) {
		t.Errorf("a missing row gives %v", err)
	}
	if _, err := applier.Get[staleTask](s, "odd"); err == nil || !strings.Contains(err.Error(), "title") {
		t.Errorf("a struct that is out of date gives %v", err)
	}
	if _, err := applier.Get[Blocks](s, "odd->full"); err == nil {
		t.Error("an edge is found by its id alone")
	}
}
