package table

import (
	"bytes"
	"context"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
)

func scanAll(data string, separator byte) (records [][]Cell, err error) {
	for s := newScanner("f", strings.NewReader(data), separator); ; {
		row, err := s.next()
		if errors.Is(err, io.EOF) {
			return records, nil
		} else if err != nil {
			return nil, err
		}
		if len(bytes.Trim(s.raw, "\r\n")) > 0 {
			records = append(records, nil)
			for _, cell := range row.Cells {
				records[len(records)-1] = append(records[len(records)-1], Cell{cell.Kind, bytes.Clone(cell.Data)})
			}
		}
	}
}

func FuzzScanner(f *testing.F) {
	for _, seed := range []string{"a,b\n1,2", "\"a\"\"b\", c ,\"\"\r\n\r\n\"x\r\ny\",\n", "a\t\"b\" c\t\n", "\"open", "a\rb", "sep=;\nT\n\na;b\n1;\xe9\n\x1a"} {
		f.Add(seed, seed[1] == '\t')
	}
	f.Fuzz(func(t *testing.T, data string, tabs bool) {
		_ = readDamaged(t, CSV, []byte(data), 1<<30) // either outcome will do
		oracle := csv.NewReader(strings.NewReader(data))
		if oracle.FieldsPerRecord = -1; tabs {
			oracle.Comma = '\t'
		}
		got, err := scanAll(data, byte(oracle.Comma))
		want, refused := oracle.ReadAll()
		// To us alone a CR by itself ends a line.
		if refused != nil || strings.Count(data, "\r") != strings.Count(data, "\r\n") || len(data) > maxColumns {
			return
		}
		isSame := func(cell Cell, text string) bool {
			if cell.Kind == Bare {
				text = strings.Trim(text, " \t\u00a0")
			}
			return strings.ReplaceAll(string(cell.Data), "\r\n", "\n") == text
		}
		if err != nil || !slices.EqualFunc(got, want, func(cells []Cell, texts []string) bool { return slices.EqualFunc(cells, texts, isSame) }) {
			t.Fatalf("got %q, %v; encoding/csv gives %q", got, err, want)
		}
	})
}

func TestRecordsAcrossBuffers(t *testing.T) {
	const record = "\"a\"\"\r\nb\" ,c\r\n"
	for shift := range len(record) {
		records, err := scanAll(strings.Repeat("x", 256<<10-2*len(record)+shift)+"\n"+strings.Repeat(record, 3), ',')
		if got := fmt.Sprintf("%q", records[1:]); err != nil || got != fmt.Sprintf("%q", slices.Repeat([][]Cell{{{Quoted, []byte("a\"\nb")}, {Bare, []byte("c")}}}, 3)) {
			t.Errorf("shift %d: got %s, %v", shift, got, err)
		}
	}
}

// readColumn reads the first column of a file as a type. An error stands in for its cell.
func readColumn(ctx context.Context, file string, t catalog.PropertyType, options Options) (cells []string, err error) {
	var reader *Reader
	err = each(ctx, CSV, []byte(file), options, func(source Source, row *Row) (err error) {
		if reader == nil {
			if reader, err = NewReader(ctx, source, options, nil); err != nil {
				return err
			}
		}
		raw, err := reader.Append(nil, 0, row.Cells[0], &t)
		if err != nil {
			raw = []byte("!" + err.Error())
		}
		cells = append(cells, string(raw))
		return nil
	})
	return cells, err
}

func TestSpellingIsJudgedByColumn(t *testing.T) {
	for _, c := range []struct {
		scalar     catalog.Scalar
		rows, want string
		options    Options
	}{
		{catalog.F64, "1,234;|1,5;", "1.234|1.5", Options{}},
		{catalog.F64, "1,234;|1,234.5;", "1234|1234.5", Options{}},
		{catalog.F64, "1.234;2,5", "1234", Options{}},
		{catalog.F64, "1.234;", "--decimal", Options{}},
		{catalog.F64, "1.234;", "1234", Options{Decimal: ','}},
		{catalog.F64, "1,5;|2.5;", "1.5|spell them alike", Options{}},
		{catalog.F64, "1 234,5;|\u22122'000;|-inf;", `1234.5|-2000|{"$float":"-Infinity"}`, Options{}},
		{catalog.F64, "0.10000000000000001;|0.12345678901234567890;", "0.10000000000000001|--round", Options{}},
		{catalog.F64, "0.12345678901234567890;", "1.2345678901234568e-01", Options{Round: true}},
		{catalog.I32, "007;|12,34,567;|n/a;", "leading zeros|1234567|null", Options{Null: []string{"n/a"}}},
		{catalog.Date, "01/02/2026;|25/02/2026;|02/25/2026;", `"2026-02-01"|"2026-02-25"|is not in the order dmy`, Options{}},
		{catalog.Date, "01/02/2026;|02/25/2026;", `"2026-01-02"|"2026-02-25"`, Options{}},
		{catalog.Date, "01/02/2026;|45000;", "--date-format|is a number", Options{}},
		{catalog.Date, "1.2.26;|1.2.69;", `"2026-02-01"|"1969-02-01"`, Options{DateFormat: "DD.MM.YY"}},
		{catalog.DateTime, "2026-03-04 09:00:00.123000;|2026-03-04 09:00:00.1235;", `"2026-03-04 09:00:00.123000"|--round`, Options{}},
		{catalog.DateTime, "2026-12-31T23:59:59.9995Z;", `"2027-01-01T00:00:00Z"`, Options{Round: true}},
		{catalog.Bool, "TRUE;|no;|2;", "true|false|is not a Bool", Options{}},
		{catalog.String, ` a ;|" a ";|"";|;x|="007";|'=1;|'a;`, `"a"|" a "|""|null|"007"|"=1"|"'a"`, Options{}},
	} {
		got, err := readColumn(t.Context(), "a;b\n"+strings.ReplaceAll(c.rows, "|", "\n"), catalog.PropertyType{Scalar: c.scalar}, c.options)
		if err != nil || !slices.EqualFunc(got, strings.Split(c.want, "|"), func(got, want string) bool { return got == want || got[0] == '!' && strings.Contains(got, want) }) {
			t.Errorf("%s as %s: got %q, %v; want %s", c.rows, c.scalar, got, err, c.want)
		}
	}
}

func FuzzCell(f *testing.F) {
	for _, seed := range []string{"1.234,5", "-1e5", "25.03.19 10:00:00,1239", "2026-03-04T09:00:00.1239Z", `[0.12345678901234567890,"10:00:00.12345"]`, `="007"`, "'=1", " ", "\r\n"} {
		f.Add(seed, false)
		f.Add(seed, true)
	}
	f.Fuzz(func(t *testing.T, text string, round bool) {
		if !utf8.ValidString(text) || strings.Contains(text, "\x00") {
			return
		}
		file := "first,second\n" + string(AppendText(nil, []byte(text), true)) + ",x\n"
		for _, s := range []catalog.Scalar{catalog.String, catalog.Bool, catalog.I64, catalog.F64, catalog.Date, catalog.DateTime, catalog.JSON, catalog.Blob} {
			for _, isList := range []bool{false, true} {
				cells, err := readColumn(t.Context(), file, catalog.PropertyType{Scalar: s, List: isList}, Options{Round: round, Separator: ','})
				if err != nil || len(cells) != 1 {
					t.Fatalf("got %q, %v", cells, err)
				}
				got := cells[0]
				number, isNumber := strconv.ParseFloat(got, 64)
				plain, isPlain := strconv.ParseFloat(text, 64)
				switch {
				case s == catalog.String && !isList && got != string(value.AppendString(nil, text)):
					t.Errorf("the text came back as %s", got)
				case got[0] != '!' && !jsontext.Value(got).IsValid():
					t.Errorf("as %s it is %s, which is no JSON", s, got)
				case s == catalog.F64 && isNumber == nil && isPlain == nil && number != plain:
					t.Errorf("as a number it is %s", got)
				}
			}
		}
	})
}

// endless counts what is read of a file that repeats its last byte for a terabyte.
type endless struct {
	start string
	read  int
}

func (e *endless) ReadAt(p []byte, offset int64) (int, error) {
	for i := range p {
		p[i] = e.start[min(offset+int64(i), int64(len(e.start)-1))]
	}
	e.read += len(p)
	return len(p), nil
}

func TestLimitsAreMetEarly(t *testing.T) {
	for start, want := range map[string]string{
		"a,b\n1,\"x": "f:2: the row is over the limit of 64 MiB", "a,b\n1,": "f:2: the row has more than the limit of 10000 columns", "a,": "f:1: the row has more than the limit of 10000 columns",
	} {
		in := &endless{start: start}
		source, err := (&File{Name: "f", Format: CSV, content: io.NewSectionReader(in, 0, 1<<40)}).Open(t.Context(), Options{}, nil)
		if err == nil {
			err = source.Each(t.Context(), func(*Row) error { return nil })
		}
		if err == nil || !strings.Contains(err.Error(), want) || in.read > maxRow+4<<20 {
			t.Errorf("%q: got %.200v after %d bytes, want %s", start, err, in.read, want)
		}
	}
}
