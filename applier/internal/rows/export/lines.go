package export

import (
	"runtime"

	"github.com/warpschema/warpschema/applier/internal/jsonl"
	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/parallel"
)

// chunkSize is how much is gathered for one write.
const chunkSize = 256 << 10

// Lines writes JSONL in chunks, and tells write of the rows so far. It returns the last
// chunk unwritten, so that a small export has no effect until it is whole.
func Lines(selections []Selection, write func(chunk []byte, rows int64) error) (last []byte, tally Tally, err error) {
	emit := func(c *chunk) {
		tally.Rows, tally.Misfits = tally.Rows+int64(c.rows), tally.Misfits+c.misfits
		switch {
		case err != nil:
		case len(last) == 0 && len(c.text) >= chunkSize:
			err = write(c.text, tally.Rows)
		default:
			if last = append(last, c.text...); len(last) >= chunkSize {
				last, err = last[:0], write(last, tally.Rows)
			}
		}
	}
	for _, s := range selections {
		p := newPrinter(s)
		for rows := s.Sorted(s.Chosen); err == nil && len(rows)+len(p.ready) > 0; {
			rows = p.round(rows, emit)
		}
		if err != nil {
			return nil, tally, err
		}
	}
	return last, tally, nil
}

// printer prints a selection's rows in rounds, a chunk on each processor.
type printer struct {
	Selection
	columns []*lens.Column
	line    jsonl.Line
	workers int
	// share is the number of rows that should make a chunk, to judge by those so far.
	share int
	// ready holds the last round's chunks, and spare the memory of those before.
	ready, spare []chunk
}

type chunk struct {
	text    []byte
	rows    int
	misfits int64
	// warmed keeps the compiler from dropping the reads of warm.
	warmed byte
}

func newPrinter(s Selection) *printer {
	p := &printer{Selection: s, columns: s.columns(), line: jsonl.NewLine(s.Type), workers: 1, share: 16}
	if s.isMostRows() { // only prepared columns may be shared
		p.workers = min(runtime.GOMAXPROCS(0), 16)
	}
	return p
}

// round emits the chunks of the last one while it prints more, and gives the rows that are left.
func (p *printer) round(rows []uint32, emit func(*chunk)) (left []uint32) {
	chunks := append(p.spare[:cap(p.spare)], make([]chunk, max(0, p.workers-cap(p.spare)))...)[:min(p.workers, (len(rows)+p.share-1)/p.share)]
	shareOf := func(i int) []uint32 { return rows[i*p.share : min(len(rows), (i+1)*p.share)] }
	parallel.Each(1+len(chunks), func(i int) {
		if i > 0 {
			p.print(&chunks[i-1], shareOf(i-1))
			return
		}
		for i := range p.ready {
			emit(&p.ready[i])
		}
	})
	done, size := 0, 1
	for i, c := range chunks {
		if done, size = done+c.rows, size+len(c.text); c.rows < len(shareOf(i)) {
			chunks = chunks[:i+1] // the others leave a gap
			break
		}
	}
	p.ready, p.spare, p.share = chunks, p.ready, max(1, min(16*p.share, done*3*chunkSize/size))
	return rows[done:]
}

// print stops early if the rows are far wider than those before.
func (p *printer) print(c *chunk, rows []uint32) {
	text, done, misfits, warmed := c.text[:0], 0, int64(0), byte(0)
	for ; done < len(rows) && len(text) < 16*chunkSize; done++ {
		if done%warmRun == 0 && p.Type.Kind == catalog.Edge {
			warmed += p.warm(rows[done:min(done+warmRun, len(rows))])
		}
		text = p.appendStart(text, rows[done])
		for i, column := range p.columns {
			cell := column.At(rows[done])
			if text = p.line.AppendProperty(text, i, cell.Value); cell.Misfit {
				misfits++
			}
		}
		text = jsonl.AppendEnd(text)
	}
	*c = chunk{text, done, misfits, warmed}
}

const warmRun = 32

// warm brings the ids of some edges' targets, which may lie anywhere, into the processor's cache.
// Read together, they cost one wait for memory and not one each.
func (p *printer) warm(rows []uint32) (sum byte) {
	var ids [warmRun][]byte
	for i, row := range rows {
		_, to := p.Ends(row)
		ids[i] = to.ID
	}
	for _, id := range ids {
		if len(id) > 0 {
			sum += id[0]
		}
	}
	return sum
}

// appendStart starts a row's line with all that names the row.
func (p *printer) appendStart(dst []byte, row uint32) []byte {
	if p.Type.Kind == catalog.Node {
		return p.line.AppendNode(dst, p.ID(row))
	}
	from, to := p.Ends(row)
	source, target, union := jsonl.End{ID: from.ID}, jsonl.End{ID: to.ID}, p.Type.Union
	if from.Type.ID != p.Type.Ends.From || union != nil && len(union.From) > 1 {
		source.Type = from.Type.Name
	}
	if to.Type.ID != p.Type.Ends.To || union != nil && len(union.To) > 1 {
		target.Type = to.Type.Name
	}
	var room [128]byte
	return p.line.AppendEdge(dst, lens.AppendEdgeID(room[:0], from.ID, to.ID, p.OwnID(row)), source, target)
}
