package table

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime/metrics"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/parquet-go/parquet-go"
)

// each reads data as a file would be, without the copy that a pipe needs.
func each(ctx context.Context, format Format, data []byte, options Options, use func(Source, *Row) error) error {
	f := &File{Name: "f", Format: format, content: io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data)))}
	source, err := f.Open(ctx, options, nil)
	if err != nil {
		return err
	}
	return source.Each(ctx, func(row *Row) error { return use(source, row) })
}

func samples(t testing.TB) map[string][]byte {
	all := map[string][]byte{}
	paths, _ := filepath.Glob("testdata/*.*r[qr]*")
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		all[filepath.Base(path)] = data
	}
	if len(all) < 7 {
		t.Fatalf("found only %q", paths)
	}
	return all
}

func TestTypesOfOtherWriters(t *testing.T) {
	want, _ := os.ReadFile("testdata/rows.txt")
	for name, data := range samples(t) {
		format, _ := formatOf("", data)
		var lines []string
		if err := each(t.Context(), format, data, Options{}, func(source Source, row *Row) error {
			for i, cell := range row.Cells {
				if column := source.Columns()[i]; row.Line == 1 {
					lines = append(lines, fmt.Sprint(column.Name, " ", column.Type))
				}
				switch {
				case row.Line == 2 && cell.Kind != Null:
					t.Errorf("%s: %s is not null in row 2", name, lines[i])
				case cell.Kind.IsString():
					lines[i] += fmt.Sprintf(" %q", cell.Data)
				case cell.Kind == JSON:
					lines[i] += " " + string(cell.Data)
				}
			}
			return nil
		}); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		if diff := cmp.Diff(string(want), strings.Join(lines, "\n")+"\n"); diff != "" {
			t.Errorf("%s (-want +got):\n%s", name, diff)
		}
	}
}

// The library writes long pages, with the runs and blocks that three rows lack.
func TestParquetEncodingsAtLength(t *testing.T) {
	type row struct {
		Delta  int64    `parquet:",delta"`
		Narrow int32    `parquet:",delta"`
		Prefix string   `parquet:",delta"`
		Length string   `parquet:",zstd"`
		Word   string   `parquet:",dict"`
		Split  float64  `parquet:",split"`
		Bare   []int32  // repeated, with no group around it
		List   []string `parquet:",list"`
		Flag   bool
	}
	rowOf := func(i int) row {
		n := int64(i) * int64(i) * 0x1e3779b97f4a7c15 >> (i / 200 * 4)
		return row{n, int32(n), fmt.Sprint("k", i), fmt.Sprint(n), fmt.Sprint(i / 20 * (i % 700 / 350) * i % 300), float64(i) + 0.5, []int32{1, 2, 3}[:i%4], []string{"a"}[:i/100%2], i%3 == 0}
	}
	rows := make([]row, 3000)
	for i := range rows {
		rows[i] = rowOf(i)
	}
	for version := 1; version <= 2; version++ {
		var file bytes.Buffer
		if err := parquet.Write(&file, rows, parquet.DataPageVersion(version), parquet.PageBufferSize(4096), parquet.MaxRowsPerRowGroup(1700)); err != nil {
			t.Fatal(err)
		}
		count := 0
		if err := each(t.Context(), Parquet, file.Bytes(), Options{}, func(_ Source, got *Row) error {
			var cells []string
			for _, cell := range got.Cells {
				cells = append(cells, strings.NewReplacer(",", " ", `"`, "").Replace(string(cell.Data)))
			}
			if count++; "{"+strings.Join(cells, " ")+"}" != fmt.Sprint(rows[got.Line-1]) {
				return fmt.Errorf("got %q, want %v", cells, rows[got.Line-1])
			}
			return nil
		}); err != nil || count != len(rows) {
			t.Errorf("version %d, row %d: %v", version, count, err)
		}
	}
}

func allocated() uint64 {
	sample := []metrics.Sample{{Name: "/gc/heap/allocs:bytes"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

// readDamaged holds that a file is read, or refused with its place, within some memory.
func readDamaged(t *testing.T, format Format, data []byte, mostMemory uint64) error {
	before, enough := allocated(), errors.New("enough")
	err := each(t.Context(), format, data, Options{}, func(_ Source, row *Row) error {
		if row.Line > 100 {
			return enough
		}
		return nil
	})
	if _, hasPlace := errors.AsType[*Error](err); err != nil && !hasPlace && !errors.Is(err, enough) {
		t.Fatalf("the error has no place: %v", err)
	}
	if used := allocated() - before; used > mostMemory {
		t.Fatalf("%d bytes took %d of memory: %v", len(data), used, err)
	}
	return err
}

func TestDamagedFiles(t *testing.T) {
	for name, whole := range samples(t) {
		format, _ := formatOf("", whole)
		for at := len(name) % 11; at < len(whole); at += 11 {
			if readDamaged(t, format, whole[:at], 100<<20) == nil {
				t.Fatalf("%s is read though it is cut to %d bytes", name, at)
			}
			data := bytes.Clone(whole)
			copy(data[at:], []string{"\x7f", "\xfe\xff\xff\xff\x07", "\x00"}[at%3])
			_ = readDamaged(t, format, data, 100<<20) // some values may just be others
		}
	}
}

func TestEndlessParquetFooter(t *testing.T) {
	footer := bytes.Repeat([]byte{0xfc}, 16<<20) // each byte opens a struct in an unknown field
	data := append(binary.LittleEndian.AppendUint32(append([]byte("PAR1"), footer...), uint32(len(footer))), "PAR1"...)
	if err := readDamaged(t, Parquet, data, 100<<20); err == nil || !strings.Contains(err.Error(), "nested without end") {
		t.Errorf("got %.300v", err)
	}
}

func FuzzParquetAndArrow(f *testing.F) {
	for _, data := range samples(f) {
		f.Add(data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if format, _ := formatOf("", data); format == Parquet || format == Arrow {
			_ = readDamaged(t, format, data, 1<<30) // either outcome will do
		}
	})
}
