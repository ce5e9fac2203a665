package exchange

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/applier/internal/history"
	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/internal/lineage"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
)

func (x *Exchange) readChains(ctx context.Context, repo storage.Repository) (ours, theirs history.Chain, err error) {
	ref := history.Ref(x.ours.Graph)
	if ours, err = history.Read(ctx, repo, x.ours.Targets[ref]); err != nil || x.theirs.Targets[ref] == x.ours.Targets[ref] {
		return ours, ours, err
	}
	if theirs, err = history.Read(ctx, repo, x.theirs.Targets[ref]); err != nil {
		return nil, nil, fmt.Errorf("on the remote: %w", err)
	}
	return ours, theirs, nil
}

// checkRelated refuses two stores that each have a schema and data, and share none of either.
// A compacted store counts even with no rows, since the other may hold what it was rid of.
func (x *Exchange) checkRelated(ours, theirs history.Chain) error {
	if len(ours) == 0 || len(theirs) == 0 || x.options.AllowUnrelated || x.sharePatches || ours[0].Commit == theirs[0].Commit {
		return nil
	}
	const cause = "this store and the remote are unrelated: they share no version and no patch"
	switch weHaveData, theyHaveData := len(x.ours.Writers()) > 0, len(x.theirs.Writers()) > 0; {
	case theirs[0].IsCompaction() && weHaveData:
		return &Refusal{
			Cause:  cause + ", since the remote was compacted, and a sync would give it back all that was erased",
			Remedy: "export any rows that only this clone has, and replace its graph with the remote's, as the runbook for erasure in docs/dropping.md says",
		}
	case ours[0].IsCompaction() && theyHaveData:
		return &Refusal{
			Cause:  cause + ", since this store was compacted, and a sync would bring back all that was erased",
			Remedy: "replace the remote's graph with this one, as the runbook for erasure in docs/dropping.md says",
		}
	case weHaveData && theyHaveData:
		return &Refusal{
			Cause: cause + ", and each has a schema and data",
			Remedy: fmt.Sprintf("check that the remote is the right one; to give each side the other's rows, under the remote's schema, run `%s`",
				x.syncCommand("--abandon", "--allow-unrelated")),
		}
	}
	return nil
}

func (x *Exchange) mergeSchema(ctx context.Context, repo storage.Repository, ours, theirs history.Chain) error {
	shared := 0
	for shared < min(len(ours), len(theirs)) && ours[shared].Commit == theirs[shared].Commit {
		shared++
	}
	switch {
	case shared == len(theirs):
		x.Chain, x.Out.Versions = ours, len(ours)-shared
	case shared == len(ours):
		x.Chain, x.In.Versions = theirs, len(theirs)-shared
	case !x.options.Abandon:
		return &Refusal{
			Cause: fmt.Sprintf("the schema chain has forked: version %d is %s here (%q) and %s on the remote (%q)", shared+1,
				ours[shared].Commit.Short(), ours[shared].Summary, theirs[shared].Commit.Short(), theirs[shared].Summary),
			Remedy: fmt.Sprintf("save this clone's schema with `%s`, keep the remote's with `%s`, and apply your change again on top",
				x.options.Scope.Schema("show"), x.syncCommand("--abandon")),
		}
	default:
		x.Chain, x.In.Versions, x.Abandoned = theirs, len(theirs)-shared, ours[shared:]
		if err := x.checkAbandon(ctx, repo); err != nil {
			return err
		}
	}
	if head := x.Chain.Head(); head != nil {
		x.agree(history.Ref(x.ours.Graph), head.Commit)
	}
	return nil
}

// checkAbandon refuses to take back what the losing versions did for good.
func (x *Exchange) checkAbandon(ctx context.Context, repo storage.Repository) error {
	loser, winner := x.Abandoned.Head(), x.Chain.Head()
	if had, has := loser.Capabilities.EdgePropWire, winner.Capabilities.EdgePropWire; had != nil && (has == nil || had.Fenced && !has.Fenced) {
		flags := []string{"--edge-prop-cutover"}
		if had.Fenced {
			flags = append(flags, "--fence")
		}
		return &Refusal{
			Cause:  "abandoning this clone's versions would take back the edge-property cutover, which the remote's chain lacks",
			Remedy: fmt.Sprintf("in a fresh clone, run `%s`; then abandon them here", x.applyElsewhere(flags...)),
		}
	}
	lost, err := loser.Catalog(ctx, repo)
	if err != nil {
		return err
	}
	kept, err := winner.Catalog(ctx, repo)
	if err != nil {
		return err
	}
	var readable []string
	readable, x.Exposed = unerased(lost, kept, x.Abandoned[0].Number)
	if len(readable) > 0 {
		return &Refusal{
			Cause: "abandoning this clone's versions would bring back erased data: they drop " + strings.Join(readable, ", ") +
				" for good, and the remote's chain does not",
			Remedy: fmt.Sprintf("in a fresh clone, make the same drop with `%s`; then abandon them here", x.applyElsewhere("FILE", "--allow-data-loss")),
		}
	}
	return nil
}

// unerased names what lost has erased since a version, and kept has not: what kept
// reads or can restore, and what it does not declare. Ids mean nothing across a fork,
// so it goes by where the data is stored.
func unerased(lost, kept *catalog.Catalog, since int) (readable, undeclared []string) {
	erased := lens.ErasedIn(kept)
	theirs := lens.New(kept, erased)
	isNew := func(drop *catalog.Drop) bool { return drop != nil && drop.Erased >= since }
	for _, t := range slices.Concat(lost.Types, lost.Dropped) {
		if t.Kind == catalog.Interface || !isNew(t.Drop) && t.Dropped == nil {
			continue
		}
		for family := range lens.FamiliesOf(lost, t) {
			owner := theirs.Owner(family)
			switch {
			case owner != nil && erased.Has(owner.ID):
			case isNew(t.Drop) && owner != nil:
				readable = append(readable, t.Name)
			case isNew(t.Drop):
				undeclared = append(undeclared, t.Name)
			default:
				for _, p := range t.Dropped {
					if !isNew(p.Drop) {
						continue
					}
					heirs := heirsOf(p, theirs, family)
					if slices.ContainsFunc(heirs, func(h *catalog.Property) bool { return h != nil && !erased.Has(h.ID) }) {
						readable = append(readable, t.Name+"."+p.Name)
					} else if slices.Contains(heirs, nil) {
						undeclared = append(undeclared, t.Name+"."+p.Name)
					}
				}
			}
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(readable))), slices.Compact(slices.Sorted(slices.Values(undeclared)))
}

// heirsOf gives what each key of a property means in another lens: nil for nothing.
func heirsOf(p *catalog.Property, other *lens.Lens, family warp.FamilyKey) (heirs []*catalog.Property) {
	if other.Owner(family) == nil {
		return []*catalog.Property{nil}
	}
	for _, era := range lineage.Eras(p) {
		origin := cmp.Or(other.Lineage(family).At(era.Key, era.Since), &lineage.Origin{})
		heirs = append(heirs, origin.Member)
	}
	return heirs
}
