package applier_test

import (
	"slices"
	"testing"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
)

func TestLoadParallelEdges(t *testing.T) {
	t.Parallel()
	s := newDataStore(t, crewSchema)
	lines := []string{`E a>b {"w":1}`, `E a>b {"w":2}`, `E a>b {"w":1}`, `E a>b {"w":1}`, `E a>b {"id":"x","w":3}`, `P {"k":"a"}`, `P {"k":"b"}`}
	s.load(applier.Merge, lines...)
	slices.Reverse(lines[:2])
	if result := s.load(applier.Merge, lines...); !result.Commit.IsZero() {
		t.Errorf("another order of lines changed %+v", result.Edges)
	}
	s.load(applier.Merge, `E a>b {"w":4}`)
	s.want("E", `E a>b {"id":"a->b","w":1}`, `E a>b {"id":"*","w":4}`, `E a>b {"id":"*","w":1}`, `E a>b {"id":"*","w":1}`, `E a>b {"id":"*","w":2}`, `E a>b {"id":"x","w":3}`)
	s.roundTrip()
	s.load(applier.Delete, `E a>b {"w":1}`, `E a>b {"w":4}`, `E a>b {"id":"a->b"}`, `E a>gone {}`, `E a>b {"id":"gone"}`)
	s.load(applier.Merge, `E a>b {"w":5}`, `E a>b {"id":"a->b","w":6}`)
	s.want("E", `E a>b {"id":"a->b","w":6}`, `E a>b {"id":"*","w":5}`, `E a>b {"id":"*","w":2}`, `E a>b {"id":"x","w":3}`)
	s.load(applier.Delete, `E a>b {}`)
	s.want("E")
}

func TestLoadMovesAnEdge(t *testing.T) {
	t.Parallel()
	s := newDataStore(t, crewSchema)
	s.load(applier.Merge, `P {"k":"a"}`, `P {"k":"b"}`, `E a>b {"id":"x","w":1}`, `E a>b {"w":2}`)
	s.raw(`{"op":"setEdgeProp","from":"P:a","to":"P:b","label":"E#x","key":"extra","value":7}`)
	s.refuseWith("data.jsonl:2: this line and data.jsonl:1 are the same E", applier.Merge, `E a>b {"id":"x","w":2}`, `E a>b {"id":"x"}`)
	if result := s.load(applier.Merge, `E b>a {"id":"x"}`, `E a>a {"id":"a->b"}`); result.Edges != (applier.LoadCounts{Updated: 2}) {
		t.Errorf("got %+v", result.Edges)
	}
	s.load(applier.Merge, `E a>b {}`)
	s.apply(`node P { k: String @key  n: I32? } edge E: P -> P { w: I32?  extra: I32? }`)
	s.want("E", `E b>a {"id":"x","extra":7,"w":1}`, `E a>a {"id":"a->b","extra":null,"w":2}`, `E a>b {"id":"a->b","extra":null,"w":null}`)
	s.roundTrip()
}

func TestLoadEdgeKeys(t *testing.T) {
	t.Parallel()
	s := newDataStore(t, `node P { k: String @key } edge E: P -> P { role: String  w: I32?  @key(@src, @dst, role) }`)
	s.load(applier.Merge, `P {"k":"a"}`, `E a>a {"role":"x"}`, `E a>a {"role":"y"}`)
	s.load(applier.Merge, `E a>a {"role":"y","w":1}`, `E a>a {"role":"z"}`, `E a>a {"id":"mine","role":"x","w":2}`)
	s.refuseWith("are the same E", applier.Merge, `E a>a {"role":"y","w":1}`, `E a>a {"role":"y","w":2}`)
	s.load(applier.Delete, `E a>a {"role":"z","w":"ignored"}`)
	s.want("E", `E a>a {"id":"a->a","role":"x","w":2}`, `E a>a {"id":"*","role":"y","w":1}`)
	s.roundTrip()
}

func TestLoadAwkwardIDs(t *testing.T) {
	t.Parallel()
	s := newDataStore(t, crewSchema)
	ids := []string{"", "a", "a->a", `a-\\>a`, "a:b#c", "é \\\"😀", "null", `\\`}
	var lines []string
	for _, from := range ids {
		lines = append(lines, `P {"k":"`+from+`"}`)
		for _, to := range ids {
			lines = append(lines, `{"edge":"E","from":"`+from+`","to":"`+to+`"}`)
		}
		lines = append(lines, `E a>a {"id":"#`+from+`"}`)
	}
	if result := s.load(applier.Merge, lines...); result.Nodes.Created != 8 || result.Edges.Created != 72 {
		t.Errorf("got %+v", result)
	}
	s.roundTrip()
}

func TestLoadDeletesStrandedEdges(t *testing.T) {
	t.Parallel()
	const nodes = "node P { k: String @key } node Q { k: String @key }\n"
	s := newDataStore(t, nodes+"edge E: P -> P")
	s.load(applier.Merge, `P {"k":"a"}`, `P {"k":"b"}`, `Q {"k":"q"}`)
	s.apply(nodes + "edge E: P -> Q")
	s.raw(`{"op":"addEdge","from":"P:a","to":"P:b","label":"E"}`, `{"op":"addEdge","from":"P:a","to":"P:a","label":"E#x"}`)
	s.load(applier.Merge, `E a>q {"id":"x"}`)
	s.load(applier.Delete, `E a>b {}`)
	s.want("E", `E a>q {"id":"x"}`)
	s.roundTrip()
}

func TestLoadCardinality(t *testing.T) {
	t.Parallel()
	s := newDataStore(t, `node P { k: String @key } node Q { k: String @key } edge E: P -> Q @card(1..1)`)
	s.refuseWith(`data.jsonl:1: P "a"`, applier.Merge, `P {"k":"a"}`)
	s.load(applier.Merge, `P {"k":"a"}`, `Q {"k":"q"}`, `Q {"k":"r"}`, `E a>q {}`)
	s.refuseWith(`data.jsonl:1: P "a"`, applier.Merge, `E a>r {}`)
	s.refuseWith(`data.jsonl:2: P "a"`, applier.Delete, `Q {"k":"r"}`, `Q {"k":"q"}`)
	s.load(applier.Overwrite, `E a>r {}`)
	if result := s.load(applier.Delete, `P {"k":"a"}`, `P {"k":"none"}`); result.Edges.Deleted != 1 || result.Nodes != (applier.LoadCounts{Deleted: 1, Unchanged: 1}) {
		t.Errorf("got %+v", result)
	}
}

// A client that loses its ref counts its dots from the start again, so two edges share one.
func TestLoadRescuesBystanders(t *testing.T) {
	t.Parallel()
	s := newDataStore(t, `node P { k: String @key } edge E: P -> P { w: enum(a)?  gone: I32? }`)
	s.load(applier.Merge, `P {"k":"p"}`)
	const edge, ref = `"from":"P:p","to":"P:p","label":`, "refs/warp/default/writers/"
	s.raw(`{"op":"addEdge",` + edge + `"E#doomed"}`)
	tip, repo := s.refs()[ref+"client"], s.Raw().Repository()
	s.must(repo.UpdateRefs(t.Context(), storage.RefUpdate{Name: ref + "client", Old: tip}))
	s.raw(`{"op":"addEdge",`+edge+`"E"}`, `{"op":"setEdgeProp",`+edge+`"E","key":"w","value":"a"}`,
		`{"op":"setEdgeProp",`+edge+`"E","key":"gone","value":1}`, `{"op":"setEdgeProp",`+edge+`"E","key":"extra","value":2}`)
	s.must(repo.UpdateRefs(t.Context(), storage.RefUpdate{Name: ref + "lost", New: tip}))
	s.apply(`node P { k: String @key } edge E: P -> P { v: enum(b)? @rename_from("w") @remap("a", to="b") }`)

	s.load(applier.Delete, `E p>p {"id":"doomed"}`)
	s.apply(`node P { k: String @key } edge E: P -> P { v: enum(b)?  gone: I32? @restore  extra: I32? }`)
	s.want("E", `E p>p {"id":"p->p","extra":2,"gone":1,"v":"b"}`)
	state, err := s.Raw().Read(t.Context(), warp.Query{})
	s.must(err)
	defer state.Close()
	if family, row, _ := state.FindEdge([]byte("P:p"), []byte("P:p"), []byte("E")); state.PatchOf(family.Added(row)).Writer == "client" {
		t.Error("the edge was no bystander, so nothing was tested")
	}
}
