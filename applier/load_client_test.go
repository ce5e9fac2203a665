package applier_test

import (
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/warpschema/warpschema/applier"
)

func TestLoadIsReadByTheClient(t *testing.T) {
	t.Parallel()
	if os.Getenv("WARP_PEER_DIR") == "" {
		t.Skip("set WARP_PEER_DIR to a directory whose node_modules holds @git-stunts/git-warp")
	}
	s := newDataStore(t, `node P { k: String @key  n: I32?  at: DateTime? } edge E: P -> P { w: I32? }`)
	s.load(applier.Merge, `P {"k":"a","n":1}`, `P {"k":"b","n":2}`, `E a>b {"w":1}`, `E a>a {"id":"x","w":2}`)
	s.load(applier.Delete, `P {"k":"b"}`)
	s.apply(`node P { k: String @key  m: I32? @rename_from("n")  at: DateTime? } edge E: P -> P { w: I32? }`)
	s.load(applier.Merge, `P {"k":"b","at":"2026-01-31T09:00:00Z"}`, `E a>b {}`, `E b>a {"id":"x"}`)

	out, err := exec.CommandContext(t.Context(), "node", "../warp/testdata/peer.mjs", "dump", s.dir, "default").Output()
	s.must(err)
	const want = `{"nodes":{
  "P:a":{"k":"a","n":1},
  "P:b":{"at":"2026-01-31T09:00:00.000Z","k":"b","n":null}
},"edges":[
  {"from":"P:a","to":"P:b","label":"E","props":{}},
  {"from":"P:b","to":"P:a","label":"E#x","props":{"w":2}}
]`
	if got, _, _ := strings.Cut(string(out), `,"stateHash"`); got != want {
		t.Errorf("the client sees\n%s\nwant\n%s", got, want)
	}
}
