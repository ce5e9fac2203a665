package laws

import (
	"testing"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/internal/migratetest"
)

var nodeA = row{id: "N:a"}

// withNodeA has a node N:a, and an edge from it, in a schema that gives N this body.
func withNodeA(t *testing.T, realRefs bool, node, data string) *store {
	s := newStore(t, realRefs)
	s.migrate(bodies(node, ""))
	s.mustLoad(`{"type":"T","data":{"id":"t"}}
{"type":"N","data":{"id":"a"` + data + `}}
{"edge":"E","from":"a","to":"t"}`)
	return s
}

func bodies(node, edge string) string {
	return "node T {}\nnode N { " + node + " }\nedge E: N -> T { " + edge + " }"
}

func (s *store) dropHard(source string) {
	s.t.Helper()
	equal(s.t, "applied", true, must(s.apply(compile(s.t, source), applier.Options{AllowDataLoss: true}))(s.t).Applied)
}

func (s *store) shows(version int, want map[string]datum) {
	s.t.Helper()
	equal(s.t, "the cells", want, s.cells(applier.ExportOptions{Version: version}))
}

func TestAnErasedResultIsInNoSnapshot(t *testing.T) {
	s := withNodeA(t, false, "n: I64", `,"n":1`)
	s.migrate(bodies(`n: I64  twice: I64? @from("n * 2")`, ""))
	s.dropHard(bodies("n: I64", ""))
	s.shows(2, map[string]datum{"N:a.n": 1.0})
}

func TestALoadOfANodeLeavesItsEdgesAlone(t *testing.T) {
	s := withNodeA(t, false, "role: String?", "")
	s.migrate(bodies("role: String?", `role: String? @from("src.role")`))
	s.write("blind", false, calls(op{"set", nodeA, "role", "guest"}))
	s.mustLoad(`{"type":"N","data":{"id":"a","role":"lead"}}`)
	s.shows(0, map[string]datum{"N:a.role": "lead", "N:aT:t.role": "guest"})
}

func TestACompactedStoreStillComputesFromAFormerSelf(t *testing.T) {
	s := withNodeA(t, false, "n: I64", `,"n":1`)
	s.migrate(bodies(`n: String @from("string(n) + ' m'")`, ""))
	config := applier.Config{Dir: t.TempDir()}
	must(s.Compact(t.Context(), config.Dir))(t)
	s = openStore(t, config)
	s.write("blind", false, calls(op{"set", nodeA, "n", 2}))
	s.shows(0, map[string]datum{"N:a.n": "2 m"})
}

func TestRestoredResultsOutliveTheirInputs(t *testing.T) {
	s := withNodeA(t, false, "n: I64", `,"n":1`)
	s.migrate(bodies(`n: I64  twice: I64? @from("n * 2")`, `copy: I64? @from("src.n")`))
	s.migrate("node T {}\nnode N { n: I64 }")
	s.dropHard("node T {}\nnode N {}")
	s.migrate("node T {}\nnode N { twice: I64? @restore }\nedge E: N -> T @restore { copy: I64? }")
	s.shows(0, map[string]datum{"N:a.twice": 2.0, "N:aT:t.copy": 1.0})
}

// The edit's lamport is below those of the settled writes, which thus must not count as ordinary ones.
func TestAnOfflineEditOutlivesAHardDropOnARemote(t *testing.T) {
	hub := newStore(t, true)
	sync := func(s *store) { must(s.Sync(t.Context(), applier.SyncOptions{Remote: hub.config.Dir}))(t) }
	s, away := withNodeA(t, true, "name: String", `,"name":"Ada King"`), newStore(t, true)
	const parts = `first: String @from("name.split(' ')[0]")  last: String @from("name.split(' ')[1]")`
	s.migrate(bodies("name: String  "+parts, ""))
	sync(s)
	sync(away)
	away.write("away", true, calls(op{"set", nodeA, "last", "Lovelace"}))
	s.mustLoad(`{"type":"T","data":{"id":"u"}}`)
	must(s.Apply(t.Context(), compile(t, bodies(parts, "")), applier.Options{AllowDataLoss: true, Remote: hub.config.Dir}))(t)
	hub.shows(0, map[string]datum{"N:a.first": "Ada", "N:a.last": "King"})

	want := map[string]datum{"N:a.first": "Ada", "N:a.last": "Lovelace"}
	sync(away)
	sync(s)
	for _, clone := range []*store{hub, away, s} {
		clone.shows(0, want)
	}
	must(s.PrepareUpgrade(t.Context()))(t)
	must(0, migratetest.Migrate(t.Context(), s.Raw()))(t)
	must(s.FinishUpgrade(t.Context(), applier.FinishOptions{}))(t)
	s.shows(0, want)
	s.replayed().shows(0, want)
}

func TestAnOfflineEditOutlivesAHardDropAndThenAnUpgrade(t *testing.T) {
	hub := withNodeA(t, true, "n: I64", `,"n":1`)
	const results = `twice: I64 @from("n * 2")  thrice: I64 @from("n * 3")`
	hub.migrate(bodies("n: I64  "+results, ""))
	away, toHub := newStore(t, true), applier.SyncOptions{Remote: hub.config.Dir}
	must(away.Sync(t.Context(), toHub))(t)
	away.write("away", true, calls(op{"set", nodeA, "twice", 7}))
	hub.mustLoad(`{"type":"T","data":{"id":"u"}}`)
	hub.dropHard(bodies(results, ""))
	must(hub.PrepareUpgrade(t.Context()))(t)
	must(0, migratetest.Migrate(t.Context(), hub.Raw()))(t)
	must(hub.FinishUpgrade(t.Context(), applier.FinishOptions{}))(t)
	must(away.Sync(t.Context(), toHub))(t)
	for _, clone := range []*store{hub, away} {
		clone.shows(0, map[string]datum{"N:a.twice": 7.0, "N:a.thrice": 3.0})
	}
}
