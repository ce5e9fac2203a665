package applier

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/planner"
)

// MaxMessage keeps a long history quick to read.
const MaxMessage = 4096

// Options adjust a plan, and so an apply.
type Options struct {
	// AllowDataLoss makes every drop of the plan hard.
	AllowDataLoss bool
	// Deny lists the kinds of step that refuse the plan.
	Deny []planner.Kind
	// AllowEmpty allows a schema with no types to drop all the rows.
	AllowEmpty bool
	// Expect, if set, makes Apply refuse unless the plan has this fingerprint. If that plan
	// is the last that was applied, Apply only finishes it.
	Expect string
	// ExpectSteps, if set, is the planner.StepsFingerprint of the steps that a reviewer was shown.
	// Apply refuses unless they are those of the plan in Expect.
	ExpectSteps string
	// Saved tells Plan that its plan will be applied through Expect. A plan that was reviewed
	// may undo a version that this clone has not seen, so that is then only a warning.
	Saved bool
	// RevertTo, if set, is an earlier version to publish again, with its cells as they were then and the
	// writes since carried back. The desired schema may then be nil, or that version's with more hints.
	RevertTo int
	// History, if set, is that of the desired schema's file. Each revision after the store's own then
	// becomes a version, and all are published together. If the store is past them all, nothing changes.
	History History
	// ExpectVersion, if set, refuses the plan unless it is the accepted version's number.
	ExpectVersion int
	// Message is recorded with the version that Apply publishes. It may have MaxMessage bytes.
	Message string
	// Backfill makes Apply run a Backfill afterwards.
	Backfill bool
	// At is the data that Plan validates against. Apply takes only the zero At.
	At At
	// Cutover, if set, adds the edge-property cutover and its gates. The desired
	// schema may then be nil.
	Cutover *CutoverOptions
	// Remote, if set, names a Git remote whose patches and versions count with this
	// clone's. Plan still moves no ref. Apply publishes there first, by one
	// push, and refuses to undo a version that this clone has not seen.
	Remote string
}

// Plan gives the steps from the accepted schema to next, with the rows that each
// would hit and those in its way. It works before Init. A refused plan is no error:
// see planner.Plan.Refused. If Sync would refuse Options.Remote, Plan returns a refused plan
// with no steps, and an error that is ErrRefused.
func (g *Graph) Plan(ctx context.Context, next *catalog.Catalog, options Options) (plan *planner.Plan, err error) {
	remote, err := g.connect(ctx, options)
	if err != nil {
		return nil, err
	}
	err = g.withHeadOf(ctx, remote, func(h head) error {
		plan, err = g.plan(ctx, remote, h, request{Options: options, purpose: toPlan, next: next})
		return err
	})
	if refusal, ok := errors.AsType[*remoteRefusal](err); ok {
		return refusal.plan(), err
	}
	return plan, err
}

// Diff is Plan without the data: it reads no row, so the steps have no counts and the plan no violations.
func (g *Graph) Diff(ctx context.Context, next *catalog.Catalog) (plan *planner.Plan, err error) {
	if next == nil {
		return nil, errNothingToPlan
	}
	err = g.withHead(ctx, func(h head) error {
		if plan, err = g.diff(ctx, h, next, Options{}); err == nil {
			g.scopeFixes(plan)
		}
		return err
	})
	return plan, err
}

var errNothingToPlan = errors.New("there is no schema to plan for")

// noteFirstSchema tells that a plan is Init's, since a misspelt name leads to one too.
func (g *Graph) noteFirstSchema(ctx context.Context, h head, plan *planner.Plan, remote string) {
	var fixes diag.Fixes
	// Listing the others only improves the plan, so it may fail.
	others, _ := g.warp.Graphs(ctx)
	if remote != "" {
		theirs, _ := g.warp.RemoteGraphs(ctx, remote)
		others = slices.Compact(slices.Sorted(slices.Values(append(others, theirs...))))
		fixes = diag.Fixes{{Text: "The remote has none either. If another clone has one, sync that clone."}}
	} else if sync := g.syncOfPlainClone(ctx, h); sync != nil {
		fixes = diag.Fixes{{Text: "`git clone` does not copy a graph's refs. If the graph is on the remote, get it first:", Commands: []diag.Command{sync}}}
	}
	plan.Note(planner.CodeFirstSchema, fmt.Sprintf("graph %q has no schema yet, so this is the plan of `%s`", h.refs.Graph, g.scope().Schema("init", "FILE")), fixes...)
	if len(others) > 0 && !slices.Contains(others, h.refs.Graph) {
		plan.Warn(planner.CodeOtherGraph, fmt.Sprintf("there is no graph %q; the graphs are: %s", h.refs.Graph, strings.Join(others, ", ")),
			diag.Fix{Text: "If one of those is meant, name it with --graph."})
	}
}

// unplanned stands for the plan of a call that was refused before it made one.
func unplanned() *planner.Plan {
	return &planner.Plan{Supported: true, Steps: []planner.Step{}, Violations: []planner.Violation{}, Warnings: []planner.Warning{}}
}

// plan answers a request at one head, and validates it there.
func (g *Graph) plan(ctx context.Context, remote *remote, h head, r request) (*planner.Plan, error) {
	if err := g.checkPurpose(ctx, h, r); err != nil {
		return nil, err
	}
	switch r.purpose {
	case toFinish:
		return unplanned(), nil
	case toHarden:
		plan, err := planner.HardenOnly(h.catalog, r.drops...)
		if err == nil {
			err = g.warnOfDroppedWrites(ctx, h, plan)
		}
		if err != nil {
			return nil, err
		}
		return plan, g.validate(ctx, h, plan, At{})
	case toEnsure:
		if plan, err := g.planIfBehind(ctx, h, r.next); plan != nil || err != nil {
			return plan, err
		}
	case toInit:
		g.warnOfPlainClone(ctx, h)
	}
	plan, err := g.planChange(ctx, h, r.next, r.Options)
	if err == nil {
		err = g.warnOfNativeDates(ctx, h, plan, r.gitWarp)
	}
	if err != nil {
		return nil, err
	}
	if r.commit != "" {
		plan.Revisions = []planner.Revision{{Commit: r.commit, Version: 1}}
	}
	if remote != nil && r.Expect == "" && r.History == nil { // nothing in a saved plan, or in the file's own history, is a surprise
		remote.guardUnseen(h, plan, r.purpose == toPlan && r.Saved)
	}
	if r.purpose == toPlan && h.catalog == nil {
		g.noteFirstSchema(ctx, h, plan, r.Remote)
	}
	return plan, nil
}

// checkPurpose says why a request does not suit a graph with a schema, or one without.
func (g *Graph) checkPurpose(ctx context.Context, h head, r request) error {
	switch {
	case h.catalog != nil && r.purpose == toInit:
		return fmt.Errorf("graph %q %w, at version %d: change it with `%s`", h.refs.Graph, ErrHasSchema, len(h.chain), g.scope().Schema("apply", "FILE"))
	case h.catalog != nil || r.purpose == toInit || r.purpose == toEnsure || r.purpose == toPlan && r.Cutover == nil && r.RevertTo == 0:
		return nil
	case r.Remote != "":
		return g.noSchemaAnywhere(h)
	}
	return g.noSchema(ctx, h)
}

func (g *Graph) noSchemaAnywhere(h head) error {
	return fmt.Errorf("graph %q has %w, here or on the remote: give it one with `%s`; or, if another clone "+
		"has one, sync that clone", h.refs.Graph, ErrNoSchema, g.scope().Schema("init", "FILE"))
}

// diff reads no data.
func (g *Graph) diff(ctx context.Context, h head, next *catalog.Catalog, options Options) (*planner.Plan, error) {
	settings := planner.Options{AllowDataLoss: options.AllowDataLoss, Deny: options.Deny, Stored: true}
	if options.RevertTo != 0 {
		earlier, _, err := g.asOf(ctx, h, options.RevertTo, At{})
		if err != nil {
			return nil, err
		}
		return planner.Revert(h.catalog, earlier, next, settings)
	}
	digests, err := g.digestsOf(ctx, h)
	if err != nil {
		return nil, err
	}
	settings.EarlierVersion, settings.Earlier = lastEqual(digests, len(h.chain), next)
	return planner.Diff(h.catalog, next, settings)
}

func (g *Graph) planVersion(ctx context.Context, h head, next *catalog.Catalog, options Options) (*planner.Plan, error) {
	if options.Cutover != nil && next == nil && options.RevertTo == 0 {
		next = h.catalog
	}
	if next == nil && options.RevertTo == 0 {
		return nil, errNothingToPlan
	}
	plan, err := g.diff(ctx, h, next, options)
	if err != nil {
		return nil, err
	}
	if options.Cutover != nil {
		if err := g.planCutover(ctx, h, plan, *options.Cutover); err != nil {
			return nil, err
		}
	}
	return plan, g.validate(ctx, h, plan, options.At)
}

func (g *Graph) planChange(ctx context.Context, h head, next *catalog.Catalog, options Options) (plan *planner.Plan, err error) {
	if options.History != nil && h.catalog != nil {
		plan, err = g.planHistory(ctx, h, next, options)
	} else {
		plan, err = g.planVersion(ctx, h, next, options)
	}
	if err != nil {
		return nil, err
	}
	if n := options.ExpectVersion; n != 0 && n != len(h.chain) {
		plan.Refuse(planner.CodeOtherVersion, fmt.Sprintf("the schema is at version %d, not at the expected %d", len(h.chain), n),
			diag.Fix{Text: "See what has been applied, and plan again:", Commands: []diag.Command{g.scope().Schema("log")}})
	}
	if !options.AllowEmpty {
		refuseEmpty(plan)
	}
	h.noteNewFormat(plan)
	if options.At != (At{}) {
		plan.Note(planner.CodeOtherData, "the rows are those of `"+options.At.Of(nil).String()+"`; an apply validates the live graph, and may be refused")
		return plan, nil
	}
	unfinished, err := g.unfinished(ctx, h, diag.Fix{Text: "Applying finishes it, even if the plan has no steps."})
	plan.Warnings = append(plan.Warnings, unfinished...)
	return plan, err
}
