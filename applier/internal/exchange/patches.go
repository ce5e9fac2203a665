package exchange

import (
	"fmt"
	"maps"
	"slices"

	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
)

// This file judges what travels, given the patches of the merged graph.

// CheckChains refuses a fast-forward that would hide patches. A chain is read from
// its tip down to the first commit that is no patch, and silently no further.
func (x *Exchange) CheckChains(patches []warp.PatchInfo) error {
	read := make(map[storage.Hash]bool, len(patches))
	for _, p := range patches {
		read[p.Commit] = true
	}
	hiding := map[string]storage.Hash{}
	for flow, receiver := range map[*Flow]warp.Refs{&x.In: x.ours, &x.Out: x.theirs} {
		tips := receiver.Writers()
		for commit, writer := range flow.Patches {
			if tip, known := tips[writer]; known && !read[commit] {
				hiding[writer] = tip
			}
		}
	}
	if len(hiding) == 0 {
		return nil
	}
	writer := slices.Min(slices.Collect(maps.Keys(hiding)))
	return &Refusal{
		Cause: fmt.Sprintf("writer %s has a new commit that is not a patch, which would hide all its earlier patches", writer),
		Remedy: fmt.Sprintf("on the side that has it, save the tip under another name and run `%s`",
			x.options.Scope.Git("update-ref", x.ours.WriterRef(writer), hiding[writer].String())),
	}
}

// CheckWire refuses to carry a raw EdgePropSet unless the graph has cut over. Patches
// are never encoded again, and git-warp 11 would drop the op without a word.
func (x *Exchange) CheckWire(patches []warp.PatchInfo) error {
	if head := x.Chain.Head(); head != nil && head.Capabilities.EdgePropWire != nil {
		return nil
	}
	for _, p := range patches {
		outgoing := x.Out.Patches[p.Commit] != ""
		if p.RawEdgeProps == 0 || !outgoing && x.In.Patches[p.Commit] == "" {
			continue
		}
		direction := "incoming"
		if outgoing {
			direction = "outgoing"
		}
		return &Refusal{
			Cause: fmt.Sprintf("%s patch %s of writer %s holds a raw EdgePropSet, which git-warp 11 drops silently, and the graph "+
				"has not made the edge-property cutover", direction, p.Commit.Short(), p.Writer),
			Remedy: fmt.Sprintf("sync from the clone that made the cutover, or make it with `%s`",
				x.options.Scope.Of(diag.Schema("apply", "--edge-prop-cutover").Flag("--remote", shownRemote(x.options.Remote)))),
		}
	}
	return nil
}

// Clashes lists the edges with properties that each side has added without knowing of the
// other's. They become one edge, which keeps the properties of the later add.
func (x *Exchange) Clashes(state *warp.State) (edges []warp.Target) {
	if len(x.In.Patches) == 0 || len(x.Out.Patches) == 0 {
		return nil
	}
	inWriters, outWriters := slices.Compact(slices.Sorted(maps.Values(x.In.Patches))), slices.Compact(slices.Sorted(maps.Values(x.Out.Patches)))
	for _, family := range state.Families() {
		if !family.Key().Edge || len(family.Columns()) == 0 {
			continue
		}
		var last warp.Event
		var rivals []string
		for row := range family.Visible().Iterate {
			if added := family.Added(row); !added.SamePatch(last) {
				switch commit := state.PatchOf(added).Commit; {
				case x.In.Patches[commit] != "":
					last, rivals = added, outWriters
				case x.Out.Patches[commit] != "":
					last, rivals = added, inWriters
				default:
					last, rivals = added, nil
				}
			}
			if rivals != nil && slices.ContainsFunc(family.Adders(row), func(writer string) bool { return slices.Contains(rivals, writer) }) {
				edges = append(edges, family.Target(row))
			}
		}
	}
	return edges
}
