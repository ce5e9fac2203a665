package applier_test

import (
	"maps"
	"testing"

	"github.com/warpschema/warpschema/applier"
)

const crewSchema = `node P { k: String @key  n: I32? }
edge E: P -> P { w: I32? }`

func TestLoadMergeSetsWhatIsGiven(t *testing.T) {
	t.Parallel()
	s := newDataStore(t, `node P { k: String @key  a: I32?  b: I32? }`)
	s.load(applier.Merge, `P {"k":"x","a":1,"b":2}`, `P {"k":"y"}`)
	result := s.load(applier.Merge, `P {"k":"x","a":null}`, `P {"k":"y"}`, `p {"k":"z"}`)
	if want := (applier.LoadCounts{Created: 1, Updated: 1, Unchanged: 1}); result.Nodes != want || !result.Loaded || result.Commit.IsZero() {
		t.Errorf("got %+v, want %+v", result, want)
	}
	s.want("P", `P {"id":"x","a":null,"b":2,"k":"x"}`, `P {"id":"y","a":null,"b":null,"k":"y"}`, `P {"id":"z","a":null,"b":null,"k":"z"}`)
}

func TestLoadNeverChangesAnID(t *testing.T) {
	t.Parallel()
	s := newDataStore(t, crewSchema)
	s.load(applier.Merge, `P {"k":"a","n":1}`)
	// The new row takes the key that the line after it gives up.
	s.load(applier.Merge, `E a>a~2 {}`, `P {"k":"a","n":2}`, `P {"id":"a","k":"b"}`)
	s.load(applier.Merge, `P {"id":"other","k":"b","n":3}`, `E other>b {}`)
	s.want("", `P {"id":"a","k":"b","n":3}`, `P {"id":"a~2","k":"a","n":2}`,
		`E a>a~2 {"id":"a->a~2","w":null}`, `E a>a {"id":"a->a","w":null}`)
	s.roundTrip()
}

func TestLoadKeys(t *testing.T) {
	t.Parallel()
	s := newDataStore(t, `node Seat { row: String  n: I32  @key(row, n) }
node Day { on: Date @key }
node Tag { id: String @key }
edge On: Seat -> Day`)
	s.load(applier.Merge, `Seat {"row":"a","n":7}`, `Day {"on":"1970-01-03"}`, `{"type":"Tag","id":"t"}`,
		`{"edge":"on","from":"[7, \"a\"]","to":"1970-01-03"}`)
	s.want("", `Seat {"id":"[\"7\",\"a\"]","n":7,"row":"a"}`, `Day {"id":"2","on":"1970-01-03"}`, `Tag {"id":"t"}`,
		`On [\"7\",\"a\"]>2 {"id":"[\"7\",\"a\"]->2"}`)
	s.refuseWith("the key of Tag is its id", applier.Merge, `Tag {}`)
	s.refuseWith("give its key (n, row), or its id", applier.Merge, `Seat {"n":1}`)
	s.roundTrip()
}

func TestLoadKeylessRows(t *testing.T) {
	t.Parallel()
	s := newDataStore(t, `node P { name: String  n: I32? } edge E: P -> P`)
	s.load(applier.Merge, `E a>b {}`, `P {"name":"a"}`, `P {"name":"b","n":1}`, `P {"name":"c"}`)
	s.apply(`node P { name: String  age: I32? @rename_from("n") } edge E: P -> P`)
	if result := s.load(applier.Merge, `P {"age":1,"name":"b"}`, `E a>b {}`); !result.Commit.IsZero() {
		t.Errorf("a rename changed an id: %+v", result)
	}
	s.refuseWith(`more than one P has the name "b"`, applier.Merge, `P {"name":"b","age":2}`, `E a>b {}`)
	s.load(applier.Delete, `P {"name":"b"}`, `P {"name":"c","age":9}`)
	s.want("", `P {"id":"*","age":null,"name":"a"}`, `P {"id":"*","age":null,"name":"c"}`)
	s.roundTrip()
}

func TestLoadStoresDefaults(t *testing.T) {
	t.Parallel()
	s := newDataStore(t, `node P { k: String @key }`)
	s.load(applier.Merge, `P {"k":"old"}`, `P {"k":"told"}`)
	s.apply(`node P { k: String @key  n: I32 @default(1) }`)
	s.load(applier.Merge, `P {"k":"old"}`, `P {"k":"told","n":1}`, `P {"k":"new"}`)
	s.apply(`node P { k: String @key  n: I32 @default(2) }`)
	s.want("P", `P {"id":"old","k":"old","n":2}`, `P {"id":"told","k":"told","n":1}`, `P {"id":"new","k":"new","n":1}`)
}

func TestLoadClearsLeftovers(t *testing.T) {
	t.Parallel()
	s := newDataStore(t, crewSchema)
	s.load(applier.Merge, `P {"k":"a","n":1}`, `P {"k":"b"}`, `E a>b {"w":1}`, `E b>a {"w":2}`)
	s.apply(`node P { k: String @key  m: I32? @rename_from("n") } edge E: P -> P { w: I32? }`)
	_, err := s.Backfill(t.Context(), applier.BackfillOptions{})
	s.must(err)
	s.raw(`{"op":"setProp","id":"P:a","key":"extra","value":1}`, `{"op":"removeNode","id":"P:a"}`)
	s.load(applier.Merge, `P {"k":"a"}`, `E b>a {}`)
	s.want("", `P {"id":"a","k":"a","m":null}`, `P {"id":"b","k":"b","m":null}`, `E b>a {"id":"b->a","w":null}`)
	if got := s.rawValues("P:a"); !maps.Equal(got, map[string]string{"k": `"a"`}) {
		t.Errorf("raw clients see %v", got)
	}
}

func TestLoadAppend(t *testing.T) {
	t.Parallel()
	s := newDataStore(t, crewSchema)
	s.load(applier.Append, `P {"k":"a"}`, `E a>a {"w":1}`)
	s.refuseWith(`data.jsonl:2: P "a" already exists`, applier.Append, `P {"k":"b"}`, `P {"k":"a"}`)
	s.refuseWith(`E "a->a" already exists`, applier.Append, `E a>a {"w":1}`)
	s.load(applier.Append, `E a>a {"w":2}`)
	s.want("E", `E a>a {"id":"a->a","w":1}`, `E a>a {"id":"*","w":2}`)
}

func TestLoadOverwrite(t *testing.T) {
	t.Parallel()
	s := newDataStore(t, crewSchema+"\nnode Q { k: String @key }")
	s.load(applier.Merge, `P {"k":"a","n":1}`, `P {"k":"b"}`, `P {"k":"c"}`, `Q {"k":"q"}`, `E a>b {"w":1}`)
	s.refuseWith(`removes "b", and would orphan its E edges`, applier.Overwrite, `P {"k":"a"}`)
	s.refuseWith(`no P has the id or k "b"`, applier.Overwrite, `P {"k":"a"}`, `E a>b {}`)
	s.load(applier.Overwrite, `P {"k":"a"}`, `P {"k":"b"}`)
	s.want("E", `E a>b {"id":"a->b","w":1}`)
	result := s.load(applier.Overwrite, `P {"k":"a"}`, `E a>a {}`)
	if result.Nodes.Deleted != 1 || result.Edges != (applier.LoadCounts{Created: 1, Deleted: 1}) {
		t.Errorf("got %+v", result)
	}
	s.want("", `P {"id":"a","k":"a","n":null}`, `Q {"id":"q","k":"q"}`, `E a>a {"id":"a->a","w":null}`)
}

func TestLoadRepairsInSpiteOfOldViolations(t *testing.T) {
	t.Parallel()
	s := newDataStore(t, `node P { k: String @key  n: I32  s: enum(on, off)? } edge E: P -> P @card(0..1)`)
	s.raw(`{"op":"addNode","id":"P:a"}`, `{"op":"addNode","id":"P:b"}`, `{"op":"addNode","id":"P:c"}`,
		`{"op":"setProp","id":"P:a","key":"s","value":"odd"}`, `{"op":"setProp","id":"P:c","key":"n","value":"x"}`,
		`{"op":"addEdge","from":"P:a","to":"P:a","label":"E"}`, `{"op":"addEdge","from":"P:a","to":"P:b","label":"E"}`,
		`{"op":"addEdge","from":"P:a","to":"P:c","label":"E"}`)
	s.load(applier.Merge, `P {"k":"a"}`, `P {"id":"b","n":1}`)
	s.load(applier.Delete, s.export(applier.ExportOptions{Where: []applier.Condition{{Property: "n", Value: "x"}}}))
	s.want("P", `P {"id":"a","k":"a","n":null,"s":"odd"}`, `P {"id":"b","k":null,"n":1,"s":null}`)
	s.refuseWith(`data.jsonl:1: P "a"`, applier.Merge, `E a>b {"id":"third"}`)
}
