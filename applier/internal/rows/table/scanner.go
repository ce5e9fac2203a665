package table

import (
	"bytes"
	"errors"
	"io"
)

// scanner splits delimited text into records. Unlike encoding/csv it tells quoted cells from bare ones,
// which is how an empty text differs from none, and it allocates nothing for a row.
type scanner struct {
	name      string
	in        io.Reader
	separator byte
	// stops marks the bytes that end a bare cell.
	stops [256]bool

	buffer     []byte
	start      int
	isComplete bool
	line       int

	row Row
	// raw is the text of row, and unescaped holds the cells that had doubled quotes.
	raw, unescaped []byte
}

func newScanner(name string, in io.Reader, separator byte) *scanner {
	s := &scanner{name: name, in: in, separator: separator, line: 1}
	s.stops[separator], s.stops['\n'], s.stops['\r'] = true, true, true
	return s
}

var errNeedMore = errors.New("the record goes on past the buffer")

// next gives io.EOF after the last record.
func (s *scanner) next() (*Row, error) {
	for {
		pending := s.buffer[s.start:]
		if len(pending) == 0 && s.isComplete {
			return nil, io.EOF
		}
		length, lines, err := s.record(pending)
		if err == nil {
			s.raw, s.row.Line = pending[:length], s.line
			s.start, s.line = s.start+length, s.line+lines
			return &s.row, nil
		}
		if !errors.Is(err, errNeedMore) {
			return nil, err
		}
		if err := s.fill(); err != nil {
			return nil, err
		}
	}
}

// fill at least doubles what is pending, so that a long record is scanned only a few times.
func (s *scanner) fill() error {
	pending := s.buffer[s.start:]
	if len(pending) >= maxRow {
		return faultAt(s.name, s.line, "the row is over the limit of 64 MiB; look for a quote that is never closed")
	}
	room := s.buffer[:cap(s.buffer)]
	if 2*len(pending) >= len(room) {
		room = make([]byte, min(max(256<<10, 4*len(room)), maxRow))
	}
	filled := copy(room, pending)
	for filled < len(room) && !s.isComplete {
		n, err := s.in.Read(room[filled:])
		if filled, s.isComplete = filled+n, errors.Is(err, io.EOF); err != nil && !s.isComplete {
			return faultAt(s.name, 0, "%v", err)
		}
	}
	s.buffer, s.start = room[:filled], 0
	return nil
}

func (s *scanner) isPadding(c byte) bool { return c == ' ' || c == '\t' && s.separator != '\t' }

// record reads the one that text starts with, and counts its line ends.
func (s *scanner) record(text []byte) (length, lines int, err error) {
	s.row.Cells, s.unescaped = s.row.Cells[:0], s.unescaped[:0]
	for at := 0; ; at++ {
		for at < len(text) && s.isPadding(text[at]) {
			at++
		}
		cell, end := Cell{}, at
		if at < len(text) && text[at] == '"' {
			if cell, end, err = s.quoted(text, at, s.line+lines); err != nil {
				return 0, 0, err
			}
			lines += lineEnds(cell.Data)
		}
		if cell.Kind == Absent {
			for end = at; end < len(text) && !s.stops[text[end]]; {
				end++
			}
			cell = Cell{Bare, trimmed(text[at:end])}
		}
		if s.row.Cells = append(s.row.Cells, cell); len(s.row.Cells) > 2*maxColumns {
			return 0, 0, tooWide(s.name, s.line)
		}
		switch at = end; {
		case at+1 >= len(text) && !s.isComplete:
			return 0, 0, errNeedMore
		case at == len(text):
			return at, lines, nil
		case text[at] == s.separator:
		case bytes.HasPrefix(text[at:], []byte("\r\n")):
			s.respellLineEnds(lines, "\r\n")
			return at + 2, lines + 1, nil
		case text[at] == '\r':
			s.respellLineEnds(lines, "\r")
			return at + 1, lines + 1, nil
		default:
			return at + 1, lines + 1, nil
		}
	}
}

func tooWide(name string, line int) *Error {
	return faultAt(name, line, "the row has more than the limit of %d columns; check the separator and the line ends", maxColumns)
}

// respellLineEnds undoes inside cells what a change of the file's line ends did to them.
func (s *scanner) respellLineEnds(inside int, lineEnd string) {
	for i := 0; inside > 0 && i < len(s.row.Cells); i++ {
		s.row.Cells[i].Data = bytes.ReplaceAll(s.row.Cells[i].Data, []byte(lineEnd), []byte("\n"))
	}
}

func lineEnds(text []byte) int {
	if bytes.IndexByte(text, '\r') < 0 {
		return bytes.Count(text, []byte("\n"))
	}
	return bytes.Count(text, []byte("\n")) + bytes.Count(text, []byte("\r")) - bytes.Count(text, []byte("\r\n"))
}

// trimmed takes off spaces, tabs and no-break spaces.
func trimmed(text []byte) []byte {
	if n := len(text); n == 0 || text[0] > ' ' && text[0] != 0xc2 && text[n-1] > ' ' && text[n-1] != 0xa0 {
		return text
	}
	return bytes.Trim(text, " \t\u00a0")
}

// quoted reads the cell that starts with a quote. It gives an Absent one for bare text that only starts so.
func (s *scanner) quoted(text []byte, open, line int) (cell Cell, end int, err error) {
	closing, doubled := open+1, false
	for ; ; closing, doubled = closing+2, true {
		next := bytes.IndexByte(text[closing:], '"')
		if closing += next; (next < 0 || closing+1 == len(text)) && !s.isComplete {
			return cell, 0, errNeedMore
		} else if next < 0 {
			return cell, 0, faultAt(s.name, line, `the quote that opens column %d is never closed; close it, or double it ("") if it is part of the text`, len(s.row.Cells)+1)
		}
		if closing+1 == len(text) || text[closing+1] != '"' {
			break
		}
	}
	for end = closing + 1; end < len(text) && s.isPadding(text[end]); {
		end++
	}
	data := text[open+1 : closing]
	if end < len(text) && !s.stops[text[end]] {
		// Files with tabs seldom use quotes at all.
		if s.separator == '\t' && !doubled && !bytes.ContainsAny(data, "\t\r\n") && !bytes.HasSuffix(data, []byte(`\`)) {
			return Cell{}, open, nil
		}
		return cell, 0, faultAt(s.name, line, `text follows the quote that closes column %d, on line %d; double each quote inside a cell (""), or close this one sooner`,
			len(s.row.Cells)+1, line+lineEnds(data))
	}
	if doubled {
		start := len(s.unescaped)
		for part := range bytes.SplitSeq(data, []byte(`""`)) {
			s.unescaped = append(append(s.unescaped, part...), '"')
		}
		data = s.unescaped[start : len(s.unescaped)-1]
	}
	return Cell{Quoted, data}, end, nil
}
