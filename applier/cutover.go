package applier

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/applier/internal/cutover"
	"github.com/warpschema/warpschema/applier/internal/history"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
)

// CutoverOptions answer the gates of the edge-property cutover. On a graph that has
// cut over, they can add attestations and the fence, which need approval alone, and
// take nothing away.
type CutoverOptions struct {
	// Attest vouches that these writers read the new form.
	Attest []string
	// AttestReaders vouches that all readers are git-warp 12.3 or newer.
	AttestReaders bool
	// Fence makes every JavaScript client fail instead of diverging.
	Fence      bool
	ApprovedBy string
}

// OldWriter is a writer that may be unable to read the graph since the cutover.
type OldWriter struct {
	Writer string       `json:"writer"`
	Commit storage.Hash `json:"commit"`
}

func (g *Graph) planCutover(ctx context.Context, h head, plan *planner.Plan, options CutoverOptions) error {
	var invalid []error
	for _, writer := range options.Attest {
		invalid = append(invalid, warp.CheckWriter(writer))
	}
	if err := errors.Join(invalid...); err != nil {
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
	if past.Version > 0 {
		if !slices.Equal(request.Attested, past.Attested) || request.AttestedReaders != past.AttestedReaders || request.Fence != past.Fenced {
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

func capabilityOf(a planner.Activation) *history.Cutover {
	return &history.Cutover{ApprovedBy: a.ApprovedBy, Attested: a.Attested, AttestedReaders: a.AttestedReaders, Fenced: a.Fence}
}

func oldWriters(h head, patches []warp.PatchInfo) []OldWriter {
	old := []OldWriter{}
	made := h.version().Capabilities.EdgePropWire
	if made == nil {
		return old
	}
	tips := cutover.Tips(patches, h.refs.Writers())
	for _, writer := range slices.Sorted(maps.Keys(tips)) {
		if cutover.Proof(tips[writer]) == "" && !slices.Contains(made.Attested, writer) {
			old = append(old, OldWriter{Writer: writer, Commit: tips[writer].Commit})
		}
	}
	return old
}
