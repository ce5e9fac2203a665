package infer_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"testing"

	"github.com/warpschema/warpschema/applier"
)

// randomOps gives input for the peer that has every shape, and stays below the limits.
func randomOps(r *rand.Rand) (ops []object) {
	values := []any{
		nil, true, 7, -1.5, 1e21, 1 << 60, "", "open", "shut", "2024-02-29", "2024-01-01T10:00:00+02:00", "base64:AA==", "a\x00\n",
		json.RawMessage(`"\ud800"`), []any{}, []any{1, 2}, []any{"open", "shut"}, []any{1, "x", nil}, object{}, object{"a": []any{object{"": 0.1}}},
		object{"$bigint": "12"}, object{"$bigint": "123456789012345678901234567890"}, object{"$bytes": "00ff"}, object{"$undefined": true},
		object{"$date": "2024-01-01T00:00:00.000Z"}, object{"$float": "NaN"}, []any{object{"$bytes": ""}}, []any{object{"$float": "-Infinity"}},
	}
	// Each row is its op's fields.
	fill := func(rows []object, set, attach string) {
		on := func(row, op object) {
			maps.Copy(op, row)
			ops = append(ops, op)
		}
		for range r.IntN(6) {
			key := pick(r, "id", "src_type", "dst_type", "state", "content", "createdAt", "created_at", "名前", "a.b")
			pool := []any{pick(r, values...), pick(r, values...)}[:1+r.IntN(2)]
			for _, row := range rows[r.IntN(2):] {
				on(row, object{"op": set, "key": key, "value": pick(r, pool...)})
			}
		}
		for _, row := range rows[:r.IntN(3)] {
			op := object{"op": attach, "content": pick(r, "", "text", "é\n")}
			if r.IntN(2) == 0 {
				op["mime"] = "text/plain"
			}
			on(row, op)
		}
	}
	var ids []string
	for _, prefix := range []string{"", "user:", "lh:", "lh:event:", "lh:user:", "lh:a:b:", "doc:9f3a:", "https://host:"} {
		var rows []object
		for _, i := range r.Perm(8)[:2+r.IntN(6)] {
			id := prefix + []string{"1", "2", "3", "ann", "a->b", "a#b", "é", "x y"}[i]
			ids, rows, ops = append(ids, id), append(rows, object{"id": id}), append(ops, object{"op": "addNode", "id": id})
		}
		fill(rows, "setProp", "attachContent")
	}
	for _, label := range []string{"knows", "knows#2", "part of", "lh:saw"} {
		var rows []object
		for range 2 + r.IntN(12) {
			from, to := pick(r, ids...), pick(r, ids...)
			rows = append(rows, object{"from": from, "to": to, "label": label})
			ops = append(ops, object{"op": "addEdge", "from": from, "to": to, "label": label})
		}
		fill(rows, "setEdgeProp", "attachEdgeContent")
	}
	return ops
}

func TestClientGraphsAreAdoptedWhole(t *testing.T) {
	t.Parallel()
	if os.Getenv("WARP_PEER_DIR") == "" {
		t.Skip("set WARP_PEER_DIR to a directory whose node_modules holds @git-stunts/git-warp")
	}
	for seed := range uint64(6) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			dir := history{}.store(t)
			peer := exec.CommandContext(t.Context(), "node", "../../../warp/testdata/peer.mjs", "write", dir, "g", "w", "-")
			peer.Stdin = bytes.NewReader(must(json.Marshal(randomOps(rand.New(rand.NewPCG(seed, 0))))))
			if out, err := peer.CombinedOutput(); err != nil {
				t.Fatalf("%v\n%s", err, out)
			}
			adoptWhole(t, applier.Config{Dir: dir})
		})
	}
}
