package applier_test

import (
	"bytes"
	"fmt"
	"io"
	"testing"

	"github.com/warpschema/warpschema/applier"
)

const bulkLoadSchema = `node P { k: String @key  mail: String  age: I32  s: enum(on, off) } edge E: P -> P { w: I32 }`

// bulkLines gives n nodes and n edges. In a hub, all edges join the same two nodes.
func bulkLines(first, n int, hub bool) []byte {
	var text []byte
	for i := first; i < first+n; i++ {
		from, to := i, first+(i*7+1)%n
		if hub {
			from, to = first, first
		}
		text = fmt.Appendf(text, `{"type":"P","data":{"k":"p%d","mail":"p%[1]d@example.org","age":%d,"s":"on"}}`+"\n", i, i%90)
		text = fmt.Appendf(text, `{"edge":"E","from":"p%d","to":"p%d","data":{"w":%d}}`+"\n", from, to, i%2*i)
	}
	return text
}

func (s *dataStore) loadBytes(mode applier.LoadMode, text []byte) *applier.LoadResult {
	result, err := s.Load(s.t.Context(), []applier.Input{{Name: "bulk.jsonl", Reader: bytes.NewReader(text)}}, applier.LoadOptions{Mode: mode})
	s.must(err)
	return result
}

// The size takes the load through temporary files, several patches and the indexes.
func TestLoadInBulk(t *testing.T) {
	t.Parallel()
	const n = 40_000
	s, text := newDataStore(t, bulkLoadSchema), bulkLines(0, n, true)
	if result := s.loadBytes(applier.Merge, text); result.Nodes.Created != n || result.Edges.Created != n {
		t.Fatalf("got %+v", result)
	}
	s.refuseWith(`data.jsonl:1: P "new"`, applier.Merge, `P {"id":"new","k":"p7","mail":"m","age":1,"s":"on"}`, `P {"id":"p7"}`)
	if result := s.loadBytes(applier.Overwrite, []byte(s.export(applier.ExportOptions{}))); result.Edges.Unchanged != n || !result.Commit.IsZero() {
		t.Fatalf("got %+v", result)
	}
}

func BenchmarkLoad(b *testing.B) {
	for name, hub := range map[string]bool{"spread": false, "parallel": true} {
		text := bulkLines(0, 100_000, hub)
		for _, mode := range []applier.LoadMode{"", applier.Merge, applier.Delete} {
			b.Run(name+"/"+map[applier.LoadMode]string{"": "first", applier.Merge: "again", applier.Delete: "delete"}[mode], func(b *testing.B) {
				b.ReportAllocs()
				for b.Loop() {
					b.StopTimer()
					s := newDataStore(b, bulkLoadSchema)
					if mode != "" {
						s.loadBytes(applier.Merge, text)
					}
					b.StartTimer()
					s.loadBytes(mode, text)
				}
			})
		}
	}
}

func BenchmarkMillionRows(b *testing.B) {
	next := 1_000_000
	s := newDataStore(b, bulkLoadSchema)
	s.loadBytes(applier.Merge, bulkLines(0, next, false))
	b.Run("load ten lines", func(b *testing.B) {
		for ; b.Loop(); next += 5 {
			s.loadBytes(applier.Merge, bulkLines(next, 5, false))
		}
	})
	for name, where := range map[string][]applier.Condition{"export by key": {{Property: "k", Value: "p77"}}, "export all": nil} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				_, err := s.Export(b.Context(), io.Discard, applier.ExportOptions{Where: where})
				s.must(err)
			}
		})
	}
}
