package history

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
)

const remappingFile = "remapping.json"

// Remapping is what git-warp's migration to 19 lost when it rewrote the chains. Like the
// catalog, it goes by the format of its version's record.
type Remapping struct {
	// Commits gives the new id of each patch that an earlier version names.
	Commits map[storage.Hash]storage.Hash `json:"commits"`
	// Trailers holds ours, by writer.
	Trailers map[string][]warp.Trailers `json:"trailers"`
}

// Trailers gives those that the graph's patches have lost.
func (c Chain) Trailers() map[string][]warp.Trailers {
	if i := slices.IndexFunc(c, func(v Version) bool { return v.Remaps }); i >= 0 {
		return c[i].Remapping.Trailers
	}
	return nil
}

// Tips gives the maps in which a version names patches, by writer.
func (v Version) Tips() []map[string]storage.Hash {
	if cutover := v.Capabilities.EdgePropWire; cutover != nil {
		return []map[string]storage.Hash{v.Frontier, cutover.Retired}
	}
	return []map[string]storage.Hash{v.Frontier}
}

func (c Chain) remap(ctx context.Context, repo storage.Repository) error {
	for i := range c {
		if !c[i].Remaps {
			continue
		}
		data, _, err := c[i].read(ctx, repo, remappingFile)
		if err != nil {
			return err
		}
		c[i].Remapping = &Remapping{}
		if err := json.Unmarshal(data, c[i].Remapping); err != nil {
			return invalid(c[i].Commit, err)
		}
		c[:i].Remap(c[i].Remapping)
	}
	return nil
}

// Remap makes the versions name the new commits.
func (c Chain) Remap(r *Remapping) {
	for _, v := range c {
		for _, tips := range v.Tips() {
			for writer, old := range tips {
				if rewritten, ok := r.Commits[old]; ok {
					tips[writer] = rewritten
				}
			}
		}
	}
}

// NewRemapping gives an empty one.
func NewRemapping() *Remapping {
	return &Remapping{Commits: map[storage.Hash]storage.Hash{}, Trailers: map[string][]warp.Trailers{}}
}
