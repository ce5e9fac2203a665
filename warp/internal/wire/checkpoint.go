package wire

import (
	"cmp"
	"context"

	"github.com/warpschema/warpschema/warp/internal/cborx"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// Checkpoint is what git-warp 11 to 16 keep of a state, as far as its edge properties go.
type Checkpoint struct {
	Frontier patch.Frontier
	// writes gives the patch behind each edge property, by its key in the legacy form.
	writes map[string]storage.Hash
}

// EdgeWrite gives the patch that an edge's property comes from, or zero.
func (c *Checkpoint) EdgeWrite(from, to, label []byte, key string) storage.Hash {
	return c.writes[string(AppendEdgeKey([]byte{legacyPrefix}, from, to, label))+"\x00"+key]
}

// ReadCheckpoint gives nil for a checkpoint of another layout.
func ReadCheckpoint(ctx context.Context, repo storage.Repository, id storage.Hash) (*Checkpoint, error) {
	commit, err := repo.Commit(ctx, id)
	if err != nil {
		return nil, err
	}
	entries, err := repo.Tree(ctx, commit.Tree)
	if err != nil {
		return nil, err
	}
	files := map[string]patch.Value{}
	for _, e := range entries {
		if !e.Dir && (e.Name == "state.cbor" || e.Name == "frontier.cbor") {
			if files[e.Name], err = repo.Blob(ctx, e.ID, nil); err != nil {
				return nil, err
			}
		}
	}
	if len(files) < 2 {
		return nil, nil
	}
	c := &Checkpoint{Frontier: patch.Frontier{}, writes: map[string]storage.Hash{}}
	tips := enter(files["frontier.cbor"], cborx.Map, "its frontier is not a map")
	for tips.next() {
		writer, tip := textOf(tips.item()), textOf(tips.item())
		c.Frontier[string(writer)], _ = parseObjectID(string(tip))
	}
	registers := enter(field(files["state.cbor"], "prop"), cborx.Array, "its state has no list of properties")
	for registers.next() {
		pair := enter(registers.item(), cborx.Array, "a property is not a pair")
		if key, register := textOf(pair.item()), pair.item(); isLegacyEdge(key) {
			c.writes[string(key)], _ = parseObjectID(string(textOf(field(field(register, "eventId"), "patchSha"))))
		}
	}
	if err := cmp.Or(tips.err, registers.err); err != nil {
		return nil, err
	}
	return c, nil
}

// field gives the item under a key of a map, or nil.
func field(object []byte, name string) []byte {
	for fields := enter(object, cborx.Map, ""); fields.next(); {
		if key, item := textOf(fields.item()), fields.item(); string(key) == name {
			return item
		}
	}
	return nil
}
