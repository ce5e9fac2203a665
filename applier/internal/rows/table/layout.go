package table

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"unicode/utf8"
)

// layout is how a text file sets out its table.
type layout struct {
	separator byte
	// line is that of header, and skipped counts the rows with text above it.
	line, skipped int
	header        []string
	// quotesAll says that even the headings are in quotes, so a row that has only such cells means nothing by them.
	quotesAll bool

	// The rest is for choosing between layouts: how many headings are known, and how many rows are as wide.
	known, agreeing int
	fault           error
}

// layoutOf tries each likely separator on the start of a file.
func layoutOf(name string, sample []byte, separator byte, known func(string) bool) (best layout, err error) {
	if start, _, hasNUL := bytes.Cut(sample[:min(len(sample), 64)], []byte{0}); hasNUL && (!utf8.Valid(start) || !bytes.ContainsAny(start, "\r\n")) {
		return best, faultAt(name, 0, "this is no text file; give CSV, TSV, JSON, Parquet or Arrow")
	}
	separators, first := []byte(",;\t|"), 1
	if declared, ok := bytes.CutPrefix(bytes.TrimPrefix(sample, []byte(`"`)), []byte("sep=")); ok && len(declared) > 0 && declared[0] != '"' && declared[0] >= '\t' && declared[0] < utf8.RuneSelf {
		separators, first = declared[:1], 2
	}
	if separator != 0 {
		separators = []byte{separator}
	}
	rank := func(l layout) []int { return []int{l.known, min(len(l.header), 2), l.agreeing, len(l.header)} }
	for i, separator := range separators {
		l := tryLayout(name, sample, separator, first, known)
		if fault, is := errors.AsType[*Error](l.fault); is && *fault == *tooWide(name, fault.Pos.Line) {
			return best, fault // or another separator would make one column of it
		}
		if i == 0 || slices.Compare(rank(l), rank(best)) > 0 {
			best = l
		}
	}
	switch {
	case best.header == nil && best.fault != nil:
		return best, best.fault
	case best.header == nil:
		return best, faultAt(name, 0, "the file has no header; its first row must name the columns")
	case len(best.header) > maxColumns:
		return best, tooWide(name, best.line)
	}
	return best, nil
}

func tryLayout(name string, sample []byte, separator byte, firstLine int, known func(string) bool) layout {
	const sampledRows, highestHeader = 200, 30
	var rows []layout
	var widths []int
	var fault error
	for s := newScanner(name, bytes.NewReader(sample), separator); len(rows) < sampledRows; {
		row, err := s.next()
		if err != nil {
			if !errors.Is(err, io.EOF) {
				fault = err
			}
			break
		}
		if l := asHeader(row, separator); row.Line >= firstLine && l.header != nil {
			l.skipped = len(rows)
			rows, widths = append(rows, l), append(widths, len(row.Cells))
		}
	}
	if rows == nil {
		return layout{fault: fault}
	}
	// A title is narrower than the table, or has few of its cells filled.
	usual := commonest(widths)
	most := fullest(rows, widths, usual)
	best := slices.IndexFunc(rows, func(l layout) bool {
		if len(l.header) == usual && !slices.Contains(l.header[1:], "") && usual > 1 {
			return true // pandas and R give their index no heading
		}
		return filled(l.header) >= min(most, 2) && 2*filled(l.header) >= most && (len(l.header) >= most || widths[l.skipped] >= usual)
	})
	best = max(best, 0)
	for i := 0; known != nil && i < min(len(rows), highestHeader); i++ {
		rows[i].known = len(slices.DeleteFunc(slices.Clone(rows[i].header), func(heading string) bool { return !known(heading) }))
	}
	for i, l := range rows {
		if l.known > rows[best].known {
			best = i
		}
	}
	for _, width := range widths[best:] {
		if width == widths[best] {
			rows[best].agreeing++
		}
	}
	return rows[best]
}

// asHeader leaves out the empty cells at the end of the row.
func asHeader(row *Row, separator byte) layout {
	l := layout{separator: separator, line: row.Line, quotesAll: true}
	for _, cell := range row.Cells {
		if !utf8.Valid(cell.Data) {
			cell.Data = fromANSI(cell.Data)
		}
		l.header, l.quotesAll = append(l.header, strings.TrimSpace(string(cell.Data))), l.quotesAll && cell.Kind == Quoted
	}
	for len(l.header) > 0 && l.header[len(l.header)-1] == "" {
		l.header = l.header[:len(l.header)-1]
	}
	if len(l.header) == 0 {
		l.header = nil
	}
	return l
}

func filled(headings []string) int {
	return len(slices.DeleteFunc(slices.Clone(headings), func(heading string) bool { return heading == "" }))
}

// fullest gives the most filled cells that any row of a width has.
func fullest(rows []layout, widths []int, width int) (most int) {
	for i, l := range rows {
		if widths[i] == width {
			most = max(most, filled(l.header))
		}
	}
	return most
}

// commonest prefers the greatest.
func commonest(numbers []int) (best int) {
	counts := map[int]int{}
	for _, n := range numbers {
		if counts[n]++; counts[n] > counts[best] || counts[n] == counts[best] && n > best {
			best = n
		}
	}
	return best
}
