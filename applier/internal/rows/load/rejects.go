package load

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/warpschema/warpschema/applier/internal/jsonl"
	"github.com/warpschema/warpschema/applier/internal/rows/spool"
	"github.com/warpschema/warpschema/applier/internal/rows/table"
	"github.com/warpschema/warpschema/applier/internal/value"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
)

// ErrAgain means that more lines have been set aside, and Write must start again on a new view.
var ErrAgain = errors.New("the load must be written again without its rejects")

// maxRejections bounds the rounds, since a line can fail for want of one that was set aside.
const maxRejections = 50

// rejects holds the lines that are set aside, with the reasons.
type rejects struct {
	reasons map[place]string
	rounds  int
}

// StartOver forgets the rejects, for a write to another state.
func (l *Load) StartOver() { l.rejects = rejects{reasons: map[place]string{}} }

// setAside reports whether an attempt has found more lines to reject.
func (l *Load) setAside(found faults) bool {
	before := len(l.rejects.reasons)
	if l.rejects.rounds++; !l.Rejects || !l.lines.faults.none() || l.rejects.rounds > maxRejections {
		return false
	}
	maps.Copy(l.rejects.reasons, found.all)
	return len(l.rejects.reasons) > before
}

// WriteRejects writes the lines that were set aside, in their order and with the reasons, as a file that
// loads once it is mended: CSV if the inputs are tables with the same columns, and else JSONL.
func (l *Load) WriteRejects(w io.Writer) error {
	var rejected spool.Spool
	defer rejected.Close()
	offsets := map[place]int64{}
	var ln line
	for _, lines := range l.lines.all() {
		if err := lines.Each(func(r spool.Record) error {
			if l.lines.decode(&ln, r); l.rejects.reasons[ln.at] != "" {
				offsets[ln.at] = rejected.Add(r)
			}
			return nil
		}); err != nil {
			return err
		}
	}
	out, spell := bufio.NewWriter(w), l.rejectAsJSON
	if columns := l.lines.sharedColumns(); columns != nil {
		spell = func(dst []byte, ln *line, reason string) []byte { return rejectAsCSV(dst, columns, ln, reason) }
		for _, column := range columns {
			_, _ = out.WriteString(cmp.Or(endColumns[column], column.Name) + ",") // Flush tells of an error
		}
		_, _ = out.WriteString(table.ReasonColumn + "\n")
	}
	for _, at := range slices.Sorted(maps.Keys(offsets)) {
		record, err := rejected.At(offsets[at])
		if err != nil {
			return err
		}
		l.lines.decode(&ln, record)
		_, _ = out.Write(spell(out.AvailableBuffer(), &ln, diag.Escape(l.lines.position(at).String()+": "+l.rejects.reasons[at])))
	}
	return out.Flush()
}

// endColumns spells the ends as no property can be.
var endColumns = map[table.Target]string{{Name: table.From}: catalog.SrcColumn, {Name: table.To}: catalog.DstColumn}

func (ls *lines) sharedColumns() (shared []table.Target) {
	for i, file := range ls.files {
		if file.table == nil || file.table.Type != ls.files[0].table.Type {
			return nil
		}
		columns := slices.DeleteFunc(slices.Clone(file.table.Targets), func(t table.Target) bool { return strings.Trim(t.Name, "\x00") == "" })
		if i > 0 && !slices.Equal(columns, shared) || !file.table.IsDense() {
			return nil
		}
		shared = columns
	}
	return shared
}

// rejectAsCSV gives the cells that could be read in the plain spelling, so that no flag is needed to read them again.
func rejectAsCSV(dst []byte, columns []table.Target, ln *line, reason string) []byte {
	names := map[string][]byte{catalog.RowColumn: ln.id, table.From: ln.from.text, table.To: ln.to.text, "from_type": ln.from.typeName, "to_type": ln.to.typeName}
	fields := ln.fields
	for _, column := range columns {
		if column.Property == nil && names[column.Name] != nil {
			dst = table.AppendText(dst, names[column.Name], false)
		} else if column.Property != nil {
			dst, fields = appendField(dst, fields[0], column.Property.Type), fields[1:]
		}
		dst = append(dst, ',')
	}
	return append(table.AppendText(dst, []byte(reason), false), '\n')
}

func appendField(dst []byte, field jsonl.Field, t catalog.PropertyType) []byte {
	if _, text, is := field.Unreadable(); is {
		field.Raw = text
	} else if v, err := value.FromJSON(field.Raw, t); err == nil {
		return table.AppendValue(dst, v)
	}
	return table.AppendText(dst, []byte(unquoted(field.Raw)), false)
}

func (l *Load) rejectAsJSON(dst []byte, ln *line, reason string) []byte {
	name := l.lines.spellings[ln.spelling]
	dst = append(append(dst, "// "+reason+"\n"...), '{')
	member := func(key string, text, raw []byte) {
		if text != nil {
			raw = value.AppendString(nil, text)
		}
		if raw != nil {
			compact, _ := jsontext.AppendFormat(nil, raw, jsontext.PreserveRawStrings(true)) // it is valid, and only loses its line breaks
			dst = fmt.Appendf(dst, "%s:%s,", value.AppendString(nil, key), compact)
		}
	}
	if name.kind == catalog.Node {
		member("type", []byte(name.name), nil)
	} else {
		member("edge", []byte(name.name), nil)
		member("from", ln.from.text, ln.from.object)
		member("from_type", ln.from.typeName, nil)
		member("to", ln.to.text, ln.to.object)
		member("to_type", ln.to.typeName, nil)
	}
	dst = append(dst, `"data":{`...)
	member(catalog.RowColumn, ln.id, nil)
	for _, field := range ln.fields {
		if _, text, is := field.Unreadable(); is {
			field.Raw = text
		}
		member(string(field.Name), nil, field.Raw)
	}
	return append([]byte(strings.TrimSuffix(string(dst), ",")), "}}\n"...)
}
