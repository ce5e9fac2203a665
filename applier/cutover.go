package applier

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/applier/internal/cutover"
	"github.com/warpschema/warpschema/applier/internal/history"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// CutoverOptions answer the gates of the edge-property cutover. On a graph that has
// cut over, they can add attestations and the fence, which need approval alone, and
// take nothing away.
type CutoverOptions struct {
	// Attest vouches that these writers read the new form.
	Attest []string
	// Retire says that these writers will never write again. Check lists one that does.
	Retire []string
	// AttestReaders vouches that all readers are git-warp 12.3 or newer, and that none
	// uses git-warp's own sync protocol.
	AttestReaders bool
	// Fence makes every JavaScript client fail instead of diverging.
	Fence      bool
	ApprovedBy string
}

// OldWriter is a writer that may be unable to read the graph since the cutover.
type OldWriter struct {
	Writer string       `json:"writer"`
	Commit storage.Hash `json:"commit"`
	// Retired says that it was never to write again.
	Retired bool `json:"retired,omitempty"`
}

// StaleCheckpoint is a client's checkpoint that lacks edge properties in the new form, because
// git-warp before 12.3 wrote it. Every client that starts from it shows stale values.
type StaleCheckpoint struct {
	Ref    string       `json:"ref"`
	Commit storage.Hash `json:"commit"`
	// Count is the number of values that it lacks. Edge and Key name the first.
	Count int64       `json:"count"`
	Edge  warp.Target `json:"edge"`
	Key   string      `json:"key"`
	// Fix deletes it, which loses nothing.
	Fix diag.Command `json:"fix"`
}

func (g *Graph) planCutover(ctx context.Context, h head, plan *planner.Plan, options CutoverOptions) error {
	var invalid []error
	for _, writer := range slices.Concat(options.Attest, options.Retire) {
		if invalid = append(invalid, warp.CheckWriter(writer)); slices.Contains(options.Attest, writer) && slices.Contains(options.Retire, writer) {
			return fmt.Errorf("writer %s is both attested and retired: attest one that goes on writing, and retire one that does not", writer)
		}
	}
	if err := errors.Join(invalid...); err != nil {
		return err
	}
	form, err := g.formOf(ctx, h)
	if err != nil {
		return err
	}
	var past history.Cutover
	if made := h.version().Capabilities.EdgePropWire; made != nil {
		past = *made
	}
	request := planner.Activation{
		ApprovedBy:      strings.TrimSpace(options.ApprovedBy),
		Attested:        slices.Compact(slices.Sorted(slices.Values(slices.Concat(past.Attested, options.Attest)))),
		AttestedReaders: past.AttestedReaders || options.AttestReaders,
		Fence:           past.Fenced || options.Fence,
	}
	request.Attested = slices.DeleteFunc(request.Attested, func(writer string) bool { return slices.Contains(options.Retire, writer) })
	request.Retired = map[string]string{}
	for _, writer := range options.Retire {
		if tip, retired := past.Retired[writer]; !retired || tip != h.refs.Writers()[writer] {
			request.Retired[writer] = h.refs.Writers()[writer].String()
		}
	}
	if form != patch.FormBlob && (past.Version == 0 || request.Fence != past.Fenced) {
		plan.Append(cutover.Unfit(form))
		return nil
	}
	if past.Version > 0 {
		if len(request.Retired) > 0 || !slices.Equal(request.Attested, past.Attested) || request.AttestedReaders != past.AttestedReaders || request.Fence != past.Fenced {
			plan.Append(cutover.Amendment(request)...)
		}
		return nil
	}
	audit, err := g.warp.Audit(ctx, h.refs)
	if err == nil {
		plan.Append(cutover.Steps(audit, h.refs.Writers(), request, g.scope())...)
	}
	return err
}

// capabilityAfter gives the capability that an activation leaves.
func (h head) capabilityAfter(a planner.Activation) *history.Cutover {
	past := cmp.Or(h.version().Capabilities.EdgePropWire, &history.Cutover{})
	retired := past.RetiredAt(h.refs.Writers(), slices.Collect(maps.Keys(a.Retired)))
	maps.DeleteFunc(retired, func(writer string, _ storage.Hash) bool { return slices.Contains(a.Attested, writer) })
	return &history.Cutover{ApprovedBy: a.ApprovedBy, Attested: a.Attested, AttestedReaders: a.AttestedReaders, Fenced: a.Fence, Retired: retired}
}

func oldWriters(h head, patches []warp.PatchInfo) []OldWriter {
	old := []OldWriter{}
	made := h.version().Capabilities.EdgePropWire
	if made == nil {
		return old
	}
	tips := cutover.Tips(patches, h.refs.Writers())
	for _, writer := range slices.Sorted(maps.Keys(tips)) {
		tip := tips[writer]
		last, retired := made.Retired[writer]
		unproven := cutover.Proof(tip) == "" && !slices.Contains(made.Attested, writer) && tip.Commit != h.chain[made.Version-1].Frontier[writer]
		if retired && tip.Commit != last || !retired && unproven {
			old = append(old, OldWriter{Writer: writer, Commit: tip.Commit, Retired: retired})
		}
	}
	return old
}

// staleCheckpoint gives nil if the graph has no such checkpoint.
func (g *Graph) staleCheckpoint(ctx context.Context, h head, patches []warp.PatchInfo) (*StaleCheckpoint, error) {
	if !slices.ContainsFunc(patches, func(p warp.PatchInfo) bool { return p.RawEdgeProps > 0 }) {
		return nil, nil
	}
	gaps, err := g.warp.CheckpointGaps(ctx, h.refs)
	if err != nil || gaps.Count == 0 {
		return nil, err
	}
	return &StaleCheckpoint{
		Ref: gaps.Ref, Commit: h.refs.Targets[gaps.Ref], Count: gaps.Count, Edge: gaps.Edge, Key: gaps.Key, Fix: g.scope().Git("update-ref", "-d", gaps.Ref),
	}, nil
}
