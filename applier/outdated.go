package applier

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/warpschema/warpschema/applier/internal/lens"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/words"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// OutdatedReason is why a write shows that its client is behind the schema.
type OutdatedReason string

// The reasons.
const (
	// FormerKey is a write to a property's former key, without today's key in the same patch.
	FormerKey OutdatedReason = "former_key"
	// FormerValue is a value that counts only through a remap, a conversion or an expression.
	FormerValue OutdatedReason = "former_value"
	// DroppedKey is a write to a soft-dropped property or type.
	DroppedKey OutdatedReason = "dropped"
	// DeprecatedUse is a write to a @deprecated property, or of such a value.
	DeprecatedUse OutdatedReason = "deprecated"
)

// OutdatedWrite counts the cells whose last write under a key is one writer's, and came after the change
// that outdated it.
type OutdatedWrite struct {
	Writer   string         `json:"writer"`
	TypeKind catalog.Kind   `json:"type_kind"`
	TypeName string         `json:"type_name"`
	Key      string         `json:"key"`
	Reason   OutdatedReason `json:"reason"`
	Count    int64          `json:"count"`
	// Commit and Time are those of the latest such patch.
	Commit storage.Hash `json:"commit"`
	Time   time.Time    `json:"time"`
}

// String says who wrote what, and when. It holds the data's own text, unescaped.
func (w OutdatedWrite) String() string {
	what := map[OutdatedReason]string{
		FormerKey: "the former key %q of %s", FormerValue: "a former value to the key %q of %s",
		DroppedKey: "the dropped key %q of %s", DeprecatedUse: "what is deprecated to the key %q of %s",
	}[w.Reason]
	return fmt.Sprintf("writer %s wrote %s in %s, last at %s in %s", w.Writer, fmt.Sprintf(cmp.Or(what, "the key %q of %s"), w.Key, w.TypeName),
		words.Count(w.Count, "row"), w.Time.UTC().Format(time.DateTime+" UTC"), w.Commit.Short())
}

// outdatedWrites takes "" for every reason.
func (g *Graph) outdatedWrites(ctx context.Context, view *lens.View, reason OutdatedReason) ([]OutdatedWrite, error) {
	type tally struct {
		count  int64
		latest warp.Event
	}
	tallies := map[OutdatedWrite]tally{}
	count := func(w lens.Outdated) {
		group := OutdatedWrite{Writer: view.State.PatchOf(w.Event).Writer, TypeKind: w.Table.Type.Kind, TypeName: w.Table.Type.Name, Key: w.Key, Reason: OutdatedReason(w.Reason)}
		tallies[group] = tally{tallies[group].count + 1, view.Later(tallies[group].latest, w.Event)}
	}
	var patches []warp.PatchInfo
	doubtful := map[storage.Hash][]lens.Outdated{}
	for w := range view.Outdated {
		switch {
		case reason != "" && reason != OutdatedReason(w.Reason):
		case w.Unless == "":
			count(w)
		default: // today's key has been written again, so only the patch can tell
			in := view.State.PatchOf(w.Event)
			if doubtful[in.Commit] = append(doubtful[in.Commit], w); len(doubtful[in.Commit]) == 1 {
				patches = append(patches, in)
			}
		}
	}
	err := view.State.ReadOps(ctx, patches, func(commit storage.Hash, ops []patch.Op) {
		written := map[[4]string]bool{}
		for _, op := range ops {
			written[[4]string{string(op.Node), string(op.To), string(op.Label), string(op.Key)}] = true
		}
		for _, w := range doubtful[commit] {
			if op := w.Table.Op(w.Row, patch.NodePropSet); !written[[4]string{string(op.Node), string(op.To), string(op.Label), w.Unless}] {
				count(w)
			}
		}
	})
	if err != nil {
		return nil, err
	}
	found := slices.AppendSeq([]OutdatedWrite{}, maps.Keys(tallies))
	for i, group := range found {
		found[i].Count, found[i].Commit = tallies[group].count, view.State.PatchOf(tallies[group].latest).Commit
		commit, err := g.repo.Commit(ctx, found[i].Commit)
		if err != nil {
			return nil, err
		}
		found[i].Time = commit.Time.UTC()
	}
	slices.SortFunc(found, func(a, b OutdatedWrite) int {
		return cmp.Or(cmp.Compare(a.Writer, b.Writer), cmp.Compare(a.TypeName, b.TypeName), cmp.Compare(a.TypeKind, b.TypeKind), cmp.Compare(a.Key, b.Key), cmp.Compare(a.Reason, b.Reason))
	})
	return found, nil
}

// warnOfDroppedWrites tells who has gone on writing what a cleanup would erase.
func (g *Graph) warnOfDroppedWrites(ctx context.Context, h head, plan *planner.Plan) error {
	if len(plan.Steps) == 0 {
		return nil
	}
	var writes []OutdatedWrite
	err := g.compute(ctx, h, h.catalog, warp.Coordinate{}, func(view *lens.View) (err error) {
		writes, err = g.outdatedWrites(ctx, view, DroppedKey)
		return err
	})
	for _, w := range writes {
		if slices.ContainsFunc(plan.Steps, func(s planner.Step) bool {
			before, _ := plan.Declarations(s)
			return s.TypeKind == w.TypeKind && s.Type() == w.TypeName && (before.Property == nil || hasHadKey(before.Property, w.Key))
		}) {
			plan.Warn(planner.CodeStillWritten, w.String(), diag.Fix{Text: "Update that client first, or what it writes is lost for good."})
		}
	}
	return err
}

func hasHadKey(p *catalog.Property, key string) bool {
	for member := range p.Members() {
		if slices.ContainsFunc(member.History, func(e catalog.Era) bool { return e.Key == key }) {
			return true
		}
	}
	return false
}
