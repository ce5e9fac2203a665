package applier_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/ipc"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/catalog/arrowschema"
)

func TestExportWhere(t *testing.T) {
	t.Parallel()
	for _, index := range []string{"", "@index"} {
		s := newDataStore(t, fmt.Sprintf(`interface Named { k: String @key }
node P implements Named { n: I32? %[1]s  s: enum(on, off)? %[1]s  tags: [String]?  at: Date? } edge E: P -> P { n: I32? }`, index))
		s.load(applier.Merge, `P {"k":"a","n":1,"tags":["x","y"],"at":"2026-01-31"}`, `P {"k":"b","s":"on"}`, `P {"k":"c"}`,
			`E a>b {"n":1}`, `E b>b {"id":"e"}`)
		s.raw(`{"op":"setProp","id":"P:c","key":"n","value":"1"}`, `{"op":"setProp","id":"P:c","key":"s","value":"odd"}`)
		for query, want := range map[string]string{
			"n=1": "a c a->b", "P n=1": "a c", "Named n=null": "b", "e n=null": "e", "n=one": "", "s=odd": "c", "s=on": "b", "tags=y": "a",
			"at=2026-01-31": "a", "k=b": "b", "k=b n=1": "", "id=b": "b", "id=a->b": "a->b", "dst=b": "a->b e", "src=b dst=b": "e",
		} {
			var options applier.ExportOptions
			for word := range strings.FieldsSeq(query) {
				if property, value, ok := strings.Cut(word, "="); ok {
					options.Where = append(options.Where, applier.Condition{Property: property, Value: value})
				} else {
					options.Types = append(options.Types, word)
				}
			}
			var ids []string
			for _, match := range regexp.MustCompile(`"id":"(.*?)"`).FindAllStringSubmatch(s.export(options), -1) {
				ids = append(ids, match[1])
			}
			if got := strings.Join(ids, " "); got != want {
				t.Errorf("%s %s: got %q, want %q", index, query, got, want)
			}
		}
		var out strings.Builder
		if result, err := s.Export(t.Context(), &out, applier.ExportOptions{}); err != nil || *result != (applier.ExportResult{Rows: 5, Misfits: 2}) {
			t.Errorf("got %+v, %v", result, err)
		}
		for want, options := range map[string]applier.ExportOptions{
			`no type "Q"`: {Types: []string{"Q"}}, `did you mean "tags"?`: {Where: []applier.Condition{{Property: "tag"}}}, "version 2": {Version: 2},
		} {
			if _, err := s.Export(t.Context(), &out, options); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %s", err, want)
			}
		}
	}
}

const everyTypeSchema = `node T { k: String @key  b: Blob  on: Bool  i: I64  u: U64  f: F32  d: Date  at: DateTime  v: Vector(2)  l: [DateTime] }
node Tt {} node TT {} edge T: T -> T`

const everyTypeRow = `T {"id":"a","at":"2026-01-31T09:00:00.250Z","b":"base64:AAE=","d":"2026-01-31","f":0.1,"i":-9007199254740993,"k":"a",` +
	`"l":["2026-01-31T09:00:00Z"],"on":true,"u":18446744073709551615,"v":[1,0.5]}`

func TestExportEveryType(t *testing.T) {
	t.Parallel()
	s := newDataStore(t, everyTypeSchema)
	s.load(applier.Merge, everyTypeRow)
	s.want("T", everyTypeRow)
	s.roundTrip()
}

func TestExportArrow(t *testing.T) {
	t.Parallel()
	s := newDataStore(t, everyTypeSchema)
	s.load(applier.Merge, everyTypeRow, `T a>a {}`)
	s.raw(`{"op":"setProp","id":"T:a","key":"on","value":"yes"}`)
	parent := t.TempDir()
	dir := filepath.Join(parent, "out")

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	interrupted := s.with(applier.Config{Progress: func(task string, _, _ int64) {
		if task == "exporting rows" {
			cancel()
		}
	}})
	_, err := interrupted.ExportArrow(ctx, dir, applier.ExportOptions{})
	if left, _ := os.ReadDir(parent); err == nil || len(left) > 0 {
		t.Fatalf("an interrupted export gave %v and left %v", err, left)
	}

	for _, into := range []string{dir, t.TempDir()} {
		result, err := s.ExportArrow(t.Context(), into, applier.ExportOptions{})
		if s.must(err); *result != (applier.ExportResult{Rows: 2, Misfits: 1}) {
			t.Errorf("got %+v", result)
		}
		entries, _ := os.ReadDir(into)
		if !slices.EqualFunc(entries, []string{"edge-T.arrow", "node-T.arrow", "node-TT.arrow", "node-Tt-2.arrow"}, func(e os.DirEntry, name string) bool { return e.Name() == name }) {
			t.Errorf("got the files %v", entries)
		}
	}
	if _, err := s.ExportArrow(t.Context(), dir, applier.ExportOptions{}); err == nil {
		t.Error("a directory with files in it was not refused")
	}
	file, err := os.Open(filepath.Join(dir, "node-T.arrow"))
	s.must(err)
	defer file.Close()
	reader, err := ipc.NewFileReader(file)
	s.must(err)
	record, err := reader.Record(0)
	s.must(err)
	for i, field := range record.Schema().Fields() {
		column := record.Column(i)
		if misfit := field.Name == "on"; field.Nullable != misfit || column.IsNull(0) != misfit ||
			field.Name == "at" && (field.Type.ID() != arrow.TIMESTAMP || !strings.Contains(column.ValueStr(0), "09:00:00.25")) {
			t.Errorf("%v is %v", field, column)
		}
	}
}

func TestSnapshotNeverChanges(t *testing.T) {
	t.Parallel()
	s := newDataStore(t, crewSchema)
	s.load(applier.Merge, `P {"k":"b","n":2}`, `P {"k":"a"}`)
	first := s.export(applier.ExportOptions{})
	s.apply(`node P { k: String @key }`)
	s.load(applier.Merge, `P {"k":"c"}`)
	if got := s.export(applier.ExportOptions{Version: 1}); got != first {
		t.Errorf("version 1 was\n%sand is now\n%s", first, got)
	}
	snapshot, err := s.Snapshot(t.Context(), 1, applier.At{})
	s.must(err)
	table, err := snapshot.Table(catalog.Node, "P")
	s.must(err)
	defer table.Release()
	edges, err := snapshot.Table(catalog.Edge, "E")
	s.must(err)
	defer edges.Release()
	s.must(snapshot.Close())
	if got := fmt.Sprint(table.Column(0).Data().Chunks(), table.Column(2).Data().Chunks(), edges.NumRows()); got != `[["a" "b"]] [[(null) 2]] 0` ||
		!table.Schema().Equal(arrowschema.Of(snapshot.Catalog().Lookup(catalog.Node, "P"))) {
		t.Errorf("got %s in %v", got, table.Schema())
	}
	if _, err := snapshot.Table(catalog.Node, "P"); err == nil {
		t.Error("a closed snapshot gave a table")
	}
}

func TestTableWithTimestamps(t *testing.T) {
	t.Parallel()
	s := newDataStore(t, `node N { at: DateTime }`)
	s.load(applier.Merge, `N {"at":"2025-03-14T09:30:00Z"}`)
	snapshot, err := s.Snapshot(t.Context(), 0, applier.At{})
	s.must(err)
	defer snapshot.Close()
	table, err := snapshot.TableWithTimestamps(catalog.Node, "N")
	s.must(err)
	defer table.Release()
	if at := table.Column(1); at.DataType().ID() != arrow.TIMESTAMP || !strings.Contains(at.Data().Chunk(0).ValueStr(0), "09:30:00") {
		t.Errorf("got %v of type %v", at.Data().Chunks(), at.DataType())
	}
}
