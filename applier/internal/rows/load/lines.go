package load

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/warpschema/warpschema/applier/internal/jsonl"
	"github.com/warpschema/warpschema/applier/internal/rows/spool"
	"github.com/warpschema/warpschema/applier/internal/rows/table"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/words"
)

// lines holds parsed records. It knows nothing of the schema, which may change
// between one attempt and the next.
type lines struct {
	files        []input
	nodes, edges group
	// spellings holds the type names in the files, and numbers the place of each in it.
	spellings []usage
	numbers   map[spelling]int
	last      int // the latest line's number
	faults    faults
	copies    copies
	encoded   spool.Record // scratch
}

// input is a file. Its table is nil if it is JSONL.
type input struct {
	name  string
	table *table.Bound
}

// open gives the place of the new file's start.
func (ls *lines) open(file input) place {
	ls.files = append(ls.files, file)
	return place(len(ls.files)-1) << lineBits
}

// group sets apart the lines that give an id, because they have first claim on a row.
type group struct{ withID, withoutID spool.Spool }

type spelling struct {
	kind catalog.Kind
	name string
}

type usage struct {
	spelling
	first place
	// lines leaves out the copies of others.
	lines int
}

// line is a record, valid until the next is read.
type line struct {
	at place
	// number counts the records of its spool.
	number   uint32
	spelling int
	id       []byte
	from, to end
	fields   []jsonl.Field
}

// Read parses a file into the load. A line that does not parse is no error here, but a
// fault in the outcome.
func (l *Load) Read(ctx context.Context, name string, r io.Reader) error {
	ls := &l.lines
	file := ls.open(input{name: name})
	reader, progress := jsonl.NewReader(name, r), meter{report: l.progress, task: "reading " + name}
	for len(ls.faults.first) < maxFaults {
		record, err := reader.Next()
		if err == nil {
			err = cmp.Or(ls.add(file|place(record.Pos.Line), record), progress.step(ctx))
		}
		if err == nil {
			continue
		}
		if bad, ok := errors.AsType[*jsonl.Error](err); ok {
			ls.faults.add(file|place(bad.Pos.Line), "%s", bad.Message)
		} else if errors.Is(err, io.EOF) {
			break
		} else {
			return err
		}
	}
	return nil
}

// Add takes a record that is in no file, and so goes by its line alone. Do not mix it with Read.
func (l *Load) Add(record *jsonl.Record) {
	l.lines.files = append(l.lines.files[:0], input{})
	if err := l.lines.add(place(record.Pos.Line), record); err != nil {
		l.Refuse(record.Pos.Line, err.Error())
	}
}

// Refuse gives a fault to the line of such a record.
func (l *Load) Refuse(line int, message string) { l.lines.faults.add(place(line), "%s", message) }

// number gives a type name's place in spellings.
func (ls *lines) number(name spelling, at place) int {
	number, known := ls.last, ls.last < len(ls.spellings) && ls.spellings[ls.last].spelling == name
	if !known {
		number, known = ls.numbers[name]
	}
	if !known {
		if ls.numbers == nil {
			ls.numbers = map[spelling]int{}
		}
		number, ls.numbers[name] = len(ls.spellings), len(ls.spellings)
		ls.spellings = append(ls.spellings, usage{spelling: name, first: at})
	}
	ls.last = number
	return number
}

func (ls *lines) add(at place, record *jsonl.Record) error {
	name, g := spelling{catalog.Node, record.Type}, &ls.nodes
	if record.Edge {
		name.kind, g = catalog.Edge, &ls.edges
	}
	number := ls.number(name, at)
	encoded := ls.encoded[:0]
	encoded.PutNumber(uint64(at))
	afterPlace := len(encoded)
	encoded.PutNumber(uint64(number))
	encoded.PutBytes(record.ID)
	if record.Edge {
		for _, part := range [...][]byte{record.From, record.FromKey, record.FromType, record.To, record.ToKey, record.ToType} {
			encoded.PutBytes(part)
		}
	}
	for _, field := range record.Fields {
		encoded.PutBytes(field.Name)
		encoded.PutBytes(field.Raw)
	}
	ls.encoded = encoded
	if before := ls.copies.before(encoded[afterPlace:]); before == 0 {
		ls.spellings[number].lines++
	} else if before >= maxCopies {
		return fmt.Errorf("%s: this line has already come %s, which is the limit of a load; remove the copies, or give each an id", ls.position(at), words.Count(maxCopies, "time"))
	}
	if record.ID != nil {
		g.withID.Add(encoded)
	} else {
		g.withoutID.Add(encoded)
	}
	return nil
}

func (ls *lines) decode(ln *line, r spool.Record) {
	ln.at, ln.spelling = place(r.Number()), int(r.Number())
	ln.id, ln.fields = r.Bytes(), ln.fields[:0]
	if ls.spellings[ln.spelling].kind == catalog.Edge {
		ln.from, ln.to = end{r.Bytes(), r.Bytes(), r.Bytes()}, end{r.Bytes(), r.Bytes(), r.Bytes()}
	}
	for len(r) > 0 {
		ln.fields = append(ln.fields, jsonl.Field{Name: r.Bytes(), Raw: r.Bytes()})
	}
}

func (ls *lines) all() []*spool.Spool {
	return []*spool.Spool{&ls.nodes.withID, &ls.nodes.withoutID, &ls.edges.withID, &ls.edges.withoutID}
}

func (ls *lines) close() {
	for _, s := range ls.all() {
		s.Close()
	}
}
