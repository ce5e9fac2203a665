package applier_test

import (
	"bytes"
	"encoding/base64"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/google/go-cmp/cmp"
	"github.com/parquet-go/parquet-go"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/catalog"
)

var tableFormats = []applier.Format{applier.CSV, applier.Parquet, applier.Arrow}

// files holds the contents of some by their names.
type files [][2]string

func (f files) inputs() (inputs []applier.Input) {
	for _, file := range f {
		inputs = append(inputs, applier.Input{Name: file[0], Reader: strings.NewReader(file[1])})
	}
	return inputs
}

func (s *dataStore) exportFiles(format applier.Format) (all files) {
	s.t.Helper()
	dir := s.t.TempDir()
	_, err := s.ExportFiles(s.t.Context(), dir, format, applier.ExportOptions{})
	s.must(err)
	entries, err := os.ReadDir(dir)
	s.must(err)
	for _, entry := range entries {
		data, err := os.ReadFile(filepath.Join(dir, entry.Name()))
		s.must(err)
		all = append(all, [2]string{entry.Name(), string(data)})
	}
	return all
}

func oneOf[T any](r *rand.Rand, choices ...T) T { return choices[r.IntN(len(choices))] }

// hostileText is made of what means something to a reader of CSV, or to a spreadsheet.
func hostileText(r *rand.Rand) (text string) {
	for range r.IntN(4) {
		text += oneOf(r, "", " ", "\t", "\n", "\r", "\r\n", ",", ";", "|", `"`, `""`, "'", "=", `="7"`, "+", "-", "@", "＝", `\`, "\x1a", "\x02", "\u00a0", "\ufeff", "\u2028",
			"é", "😀", "null", "007", "1,5", "id", "src", "sep=;", "{", "[]", "//", "->", "#", "base64:AA==", "a")
	}
	return text
}

func quoted(text string) string {
	raw, _ := json.Marshal(text)
	return string(raw)
}

// hostileValues gives, for each type, a maker of values as JSON.
func hostileValues(r *rand.Rand) map[string]func() string {
	among := func(choices ...string) func() string { return func() string { return oneOf(r, choices...) } }
	float := func(random func() float64, bits int, choices ...string) func() string {
		return func() string {
			if f := random(); r.IntN(2) == 0 && !math.IsNaN(f) && !math.IsInf(f, 0) {
				return fmt.Sprintf("%.*e", map[int]int{32: 8, 64: 16}[bits], f)
			}
			return oneOf(r, append(choices, "0", "-0.0", "1.234", "0.1", "1e21", `{"$float":"NaN"}`, `{"$float":"-Infinity"}`, `{"$float":"Infinity"}`)...)
		}
	}
	blob := func() string {
		return `"base64:` + base64.StdEncoding.EncodeToString([]byte(hostileText(r)+oneOf(r, "", "\xff\x00"))) + `"`
	}
	makers := map[string]func() string{
		"String":                       func() string { return quoted(oneOf(r, "", "", "", "\x00") + hostileText(r)) },
		`enum("=a", "b, c", null, no)`: among(`"=a"`, `"b, c"`, `"null"`, `"no"`),
		"Bool":                         among("true", "false"),
		"I32":                          among("0", "-1", "2147483647", "-2147483648"),
		"I64":                          among("0", "9007199254740993", "9223372036854775807", "-9223372036854775808"),
		"U32":                          among("0", "4294967295", "2147483648"),
		"U64":                          among("0", "18446744073709551615", "9223372036854775808"),
		"F32":                          float(func() float64 { return float64(math.Float32frombits(r.Uint32())) }, 32, "3.4028235e38", "1e-45", "7.038531e-26"),
		"F64":                          float(func() float64 { return math.Float64frombits(r.Uint64()) }, 64, "1.7976931348623157e308", "5e-324", "123456789012345680000"),
		"Date":                         among(`"1970-01-01"`, `"1969-12-31"`, `"0001-02-03"`, `"2026-03-04"`, "100000000", "-100000000", "-719529"),
		"DateTime":                     among(`"2026-03-04T00:00:00Z"`, "-1", "1", "8640000000000000", "-8640000000000000", `"0000-01-01T00:00:00.010Z"`),
	}
	list := func(item func() string, length int) string {
		items := make([]string, length)
		for i := range items {
			items[i] = item()
		}
		return "[" + strings.Join(items, ",") + "]"
	}
	all := map[string]func() string{
		"Blob": blob, "Content": blob, "Vector(3)": func() string { return list(makers["F32"], 3) },
		"Json": func() string {
			text := makers["String"]()
			return oneOf(r, text, "["+text+",null]", "{"+text+`:{"a":[]}}`, "-1", "1.5e300", "true", `"true"`, `"{}"`, `"null"`, `""`, "{}")
		},
	}
	for name, item := range makers {
		all[name], all["["+name+"]"] = item, func() string { return list(item, r.IntN(3)) }
	}
	return all
}

// hostileStore has every type, required and optional, and edges with ends of one type and of several.
func hostileStore(t *testing.T, seed uint64) *dataStore {
	r := rand.New(rand.NewPCG(seed, 21))
	makers := hostileValues(r)
	var types []string
	for name := range makers {
		if types = append(types, name+"?"); name != "Content" {
			types = append(types, name)
		}
	}
	slices.Sort(types)
	var body strings.Builder
	for i, name := range types {
		fmt.Fprintf(&body, "p%d: %s\n", i, name)
	}
	s := newDataStore(t, "node A {"+body.String()+`} node B {} node Tt { text: String? } node TT { text: String? } node None { n: I32 }
edge A: A -> B { from: String? to: I32? } edge Any: A | B -> A | B { n: I32? } edge Unused: A | B -> None`)
	var lines, ids []string
	for len(ids) < 25 {
		if id := quoted(hostileText(r)); id != `""` && !slices.Contains(ids, id) {
			ids = append(ids, id)
		}
	}
	for _, id := range ids {
		fields := `"id":` + id
		for i, name := range types {
			if required, isOptional := strings.CutSuffix(name, "?"); !isOptional || r.IntN(4) > 0 {
				fields += fmt.Sprintf(`,"p%d":%s`, i, makers[required]())
			}
		}
		lines = append(lines, `{"type":"A","data":{`+fields+`}}`, `{"type":"B","id":`+id+`,"data":{}}`,
			fmt.Sprintf(`{"type":%q,"data":{"id":%s,"text":%s}}`, oneOf(r, "Tt", "TT"), id, oneOf(r, "null", `"text"`, makers["String"]())),
			fmt.Sprintf(`{"edge":"A","from":%s,"to":%s,"data":{"from":%s,"to":1}}`, id, oneOf(r, ids...), makers["String"]()))
		for range 2 {
			lines = append(lines, fmt.Sprintf(`{"edge":"Any","from":%s,"from_type":%q,"to":%s,"to_type":%q}`, id, oneOf(r, "A", "B"), oneOf(r, id, ids[0]), oneOf(r, "A", "B")))
		}
	}
	_, err := s.Load(t.Context(), files{{"data.jsonl", strings.Join(lines, "\n")}}.inputs(), applier.LoadOptions{})
	s.must(err)
	return s
}

func TestTablesLoadBackUnchanged(t *testing.T) {
	t.Parallel()
	for seed := range uint64(8) {
		s := hostileStore(t, seed)
		want := s.export(applier.ExportOptions{})
		for _, format := range tableFormats {
			exported, fresh := s.exportFiles(format), newDataStore(t, s.source)
			if _, err := fresh.Load(t.Context(), exported.inputs(), applier.LoadOptions{}); err != nil {
				t.Fatalf("seed %d, %s: %v", seed, format, err)
			}
			if diff := cmp.Diff(want, fresh.export(applier.ExportOptions{})); diff != "" {
				t.Fatalf("seed %d, %s (-exported +loaded):\n%s", seed, format, diff)
			}
			if got := loadAsInferred(t, exported, applier.TableOptions{}); got.Nodes.Created+got.Edges.Created != int64(strings.Count(want, "\n")) {
				t.Errorf("seed %d, %s: the inferred schema took %+v", seed, format, got)
			}
		}
	}
}

// loadAsInferred holds the law that files load into the schema that is inferred from them.
func loadAsInferred(t *testing.T, all files, options applier.TableOptions) *applier.LoadResult {
	t.Helper()
	inferred, err := applier.InferTables(t.Context(), all.inputs(), options)
	if err == nil {
		_, err = catalog.Compile("", []byte(inferred.Source))
	}
	if err != nil {
		t.Fatalf("%.2000q: %v\n%v", all, err, inferred)
	}
	result, err := newDataStore(t, inferred.Source).Load(t.Context(), all.inputs(), applier.LoadOptions{Tables: &options, DryRun: true})
	if err != nil {
		t.Fatalf("%.2000q: %v\n%s", all, err, inferred.Source)
	}
	return result
}

func TestInferredSchemaLoadsItsTables(t *testing.T) {
	t.Parallel()
	headings := []string{"id", "ID", "Name", "name", "from", "to", "src", "dst", "from_type", "stop_id", "Zip Code", "zip_code", "größe", "名前", "%", "2024", "_x", "type", "a\nb", ""}
	columns := [][]string{
		{"1", "2", "3", "4"}, {"1", "1,000", "1000", "-0", "0"}, {"007", "8"}, {"1.5", "2", "1e3", "NaN"}, {"1,5", "2,25"}, {"1,234", "2,345"}, {"1.234", "2.345"}, {"1,5", "x"},
		{"25.03.2019", "01.02.2019"}, {"01/02/2019"}, {"01/25/2019", "soon"}, {"2019-03-25", "2019-03-25 10:00"}, {"2019-03-25T10:00:00.123456Z"}, {"TRUE", "no"},
		{"9007199254740993", "1"}, {"0.12345678901234567890"}, {"[1]", "[]", "[1.5]"}, {`["a"]`, "[null]"}, {`{"a":1}`, "null"}, {`{"__proto__":1}`}, {"a", "b", "c", "d"}, {"é", "e\u0301"}, {" ", "1"}, {""},
	}
	for seed := range uint64(400) {
		r := rand.New(rand.NewPCG(seed, 17))
		var all files
		for _, name := range r.Perm(6)[:1+r.IntN(3)] {
			rows := make([][]string, 1+oneOf(r, 0, 1, 2, 4, 4, 30))
			for i, heading := range r.Perm(len(headings))[:2+r.IntN(4)] {
				cells, hasGaps := oneOf(r, append(columns, columns[0], columns[0], columns[0], nil, nil)...), r.IntN(5) == 0
				rows[0] = append(rows[0], headings[heading])
				if headings[heading] == "" && i > 0 {
					rows[0][i] = "last"
				}
				for n := 1; n < len(rows); n++ {
					switch {
					case hasGaps && r.IntN(2) == 0:
						rows[n] = append(rows[n], "")
					case cells == nil:
						rows[n] = append(rows[n], hostileText(r))
					default:
						rows[n] = append(rows[n], cells[n%len(cells)])
					}
				}
			}
			var text strings.Builder
			w := csv.NewWriter(&text)
			w.Comma = oneOf(r, ',', ';', '\t')
			if err := w.WriteAll(rows); err != nil {
				t.Fatal(err)
			}
			all = append(all, [2]string{[]string{"stops.csv", "Trip.csv", "2024 report.csv", "edge-list.csv", "名.csv", "string.csv"}[name], text.String()})
		}
		loadAsInferred(t, all, applier.TableOptions{Round: r.IntN(2) == 0})
	}
}

func TestFilesCarryTheSchema(t *testing.T) {
	t.Parallel()
	s := newDataStore(t, `node T { a: I32 b: I32 @key(a, b) }`)
	s.apply(`node T @description("Things") { a: I32 @description("First") b: I32 @key(a, b) }`)
	want := map[string]string{
		"warpschema.schema_version": "2", "warpschema.type": "node T", "warpschema.key": "a,b", "warpschema.description": "Things", "warpschema.description.a": "First",
	}
	data := strings.NewReader(s.exportFiles(applier.Parquet)[0][1])
	inParquet, err := parquet.OpenFile(data, data.Size())
	s.must(err)
	inArrow, err := ipc.NewFileReader(strings.NewReader(s.exportFiles(applier.Arrow)[0][1]))
	s.must(err)
	for key, value := range want {
		first, _ := inParquet.Lookup(key)
		if second, _ := inArrow.Schema().Metadata().GetValue(key); first != value || second != value {
			t.Errorf("%s is %q in Parquet and %q in Arrow, want %q", key, first, second, value)
		}
	}
}

func TestParquetKeepsOrderOverRowGroups(t *testing.T) {
	t.Parallel()
	const count = 140_000
	s, text := newDataStore(t, `node T { n: I32? }`), bytes.NewBufferString("id,n\n")
	for i := range count {
		fmt.Fprintf(text, "%d,%[1]d\n", i)
	}
	_, err := s.Load(t.Context(), []applier.Input{{Name: "T.csv", Reader: text}}, applier.LoadOptions{})
	s.must(err)
	s.raw(`{"op":"setProp","id":"T:99999","key":"n","value":"many"}`)
	dir := t.TempDir()
	result, err := s.ExportFiles(t.Context(), dir, applier.Parquet, applier.ExportOptions{})
	if s.must(err); *result != (applier.ExportResult{Rows: count, Misfits: 1}) {
		t.Errorf("got %+v", result)
	}
	rows, err := parquet.ReadFile[struct {
		ID string `parquet:"id"`
		N  *int32 `parquet:"n"`
	}](filepath.Join(dir, "node-T.parquet"))
	if s.must(err); len(rows) != count || rows[count-1].N != nil {
		t.Fatalf("got %d rows, the last %+v", len(rows), rows[len(rows)-1])
	}
	for i, row := range rows[:count-1] {
		if row.ID >= rows[i+1].ID || fmt.Sprint(*row.N) != row.ID {
			t.Fatalf("row %d is %s with %d, and the next %s", i, row.ID, *row.N, rows[i+1].ID)
		}
	}
}
