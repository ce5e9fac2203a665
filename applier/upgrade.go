package applier

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/warpschema/warpschema/applier/internal/history"
	"github.com/warpschema/warpschema/applier/internal/lock"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
	"github.com/warpschema/warpschema/warp/upgrade"
)

// UpgradeSurvey is how a graph stands for a major version of git-warp.
type UpgradeSurvey struct {
	Graph   string     `json:"graph"`
	GitWarp int        `json:"git_warp"`
	Form    patch.Form `json:"form"`
	upgrade.Survey
}

// CheckUpgrade reads every patch, and lists what a major version of git-warp could not open or
// would misread, and what its migration would stop at. Obstacles are no error.
func (g *Graph) CheckUpgrade(ctx context.Context, gitWarp int) (*UpgradeSurvey, error) {
	h, err := g.readHead(ctx)
	if err != nil {
		return nil, err
	}
	if err := g.checkUpgraded(ctx, h); err != nil {
		g.config.Logger.Warn(err.Error())
	}
	return g.survey(ctx, h, gitWarp)
}

func (g *Graph) survey(ctx context.Context, h head, gitWarp int) (*UpgradeSurvey, error) {
	if h.catalog == nil && len(h.refs.Writers()) == 0 {
		return nil, g.noSchema(ctx, h)
	}
	form, err := g.formOf(ctx, h)
	if err != nil {
		return nil, err
	}
	survey, err := upgrade.Inspect(ctx, g.warp, h.refs, gitWarp)
	if err != nil {
		return nil, err
	}
	return &UpgradeSurvey{Graph: h.refs.Graph, GitWarp: gitWarp, Form: form, Survey: *survey}, nil
}

// PrepareUpgrade records the writers' chains, and moves the schema's refs out of the way of git-warp's
// migration to 19. Until FinishUpgrade, only the raw graph can be used. If the migration would stop,
// it moves nothing, and returns the survey with an error that is ErrRefused.
func (g *Graph) PrepareUpgrade(ctx context.Context) (survey *UpgradeSurvey, err error) {
	err = g.locked(ctx, func(ctx context.Context, held *lock.Lock) error {
		h, p, err := g.readParked(ctx)
		switch {
		case err != nil:
			return err
		case h.refs.IsMarked():
			return cmp.Or(g.checkUpgraded(ctx, h), fmt.Errorf("graph %q is in the form of git-warp 19 already", h.refs.Graph))
		case h.catalog == nil && p.head().IsZero():
			return fmt.Errorf("graph %q has %w, so none of its refs is in the way of git-warp's migration", h.refs.Graph, ErrNoSchema)
		case len(h.refs.Writers()) == 0:
			return fmt.Errorf("graph %q has no patches to migrate: run `%s`", h.refs.Graph, g.scope().Schema("upgrade", "finish", "--to", "19"))
		}
		if survey, err = g.survey(ctx, h, 19); err != nil {
			return err
		}
		if i := slices.IndexFunc(survey.Obstacles, func(o upgrade.Obstacle) bool { return o.Stops }); i >= 0 {
			return fmt.Errorf("%w: %s", ErrRefused, survey.Obstacles[i].Message)
		}
		return transactEach(ctx, held, p.parking(h.refs)...)
	})
	if err != nil && !errors.Is(err, ErrRefused) {
		return nil, err
	}
	return survey, err
}

// transactEach makes transactions in order, so that a crash leaves no later one without the earlier.
func transactEach(ctx context.Context, held *lock.Lock, transactions ...[]storage.RefUpdate) error {
	for _, updates := range transactions {
		if len(updates) == 0 {
			continue
		}
		if err := held.Do(ctx, updates...); err != nil {
			return fmt.Errorf("nothing is lost, and the same command will finish: %w", err)
		}
	}
	return nil
}

// FinishOptions adjust FinishUpgrade.
type FinishOptions struct {
	// GitWarp, if set, is the major version that the graph's clients now run. It is needed only
	// where the graph shows no sign of it.
	GitWarp int
	// Unverified pairs old and new patches by their place alone, and goes on without the old
	// ones that are gone. Those then count as a raw client's.
	Unverified bool
}

// FinishResult is what FinishUpgrade did.
type FinishResult struct {
	Form          patch.Form `json:"form"`
	SchemaVersion int        `json:"schema_version"`
	// Applied says that a version was published, and Restored that the schema's refs were brought back.
	Applied  bool `json:"applied"`
	Restored bool `json:"restored"`
	// Patches counts the old patches that were matched with new ones.
	Patches int `json:"patches"`
}

// FinishUpgrade brings back the refs that PrepareUpgrade moved. If git-warp's migration has run, it
// also matches the old patches with the new ones, and publishes that as a version with no steps.
func (g *Graph) FinishUpgrade(ctx context.Context, options FinishOptions) (result *FinishResult, err error) {
	err = g.locked(ctx, func(ctx context.Context, held *lock.Lock) error {
		h, p, err := g.readParked(ctx)
		if err != nil {
			return err
		}
		stored := h.version().Commit
		if h, err = g.unparked(ctx, h, p); err != nil {
			return err
		}
		if h.catalog == nil {
			return g.noSchema(ctx, h)
		}
		result = &FinishResult{SchemaVersion: h.version().Number, Restored: stored != h.version().Commit}
		accepted, marking, err := g.upgraded(ctx, h, p, options, result)
		if err != nil {
			return err
		}
		var publishing []storage.RefUpdate
		if accepted != stored {
			publishing = []storage.RefUpdate{{Name: history.Ref(h.refs.Graph), Old: stored, New: accepted}}
		}
		restoring, clearing := p.unparking(h.refs)
		return transactEach(ctx, held, marking, restoring, publishing, clearing)
	})
	if err != nil {
		return nil, err
	}
	return result, nil
}

// upgraded gives the version that is to be the accepted one, having written it if it is new.
func (g *Graph) upgraded(ctx context.Context, h head, p parked, options FinishOptions, result *FinishResult) (_ storage.Hash, marking []storage.RefUpdate, err error) {
	accepted := h.version()
	if result.Form, marking, err = g.formFor(ctx, h, options.GitWarp); err != nil || result.Form == accepted.Capabilities.Form {
		return accepted.Commit, marking, err
	}
	if options.GitWarp == 0 && !h.refs.IsMarked() { // the migration was called off
		return accepted.Commit, nil, nil
	}
	next := history.Version{Frontier: h.refs.Writers(), Summary: "upgraded to the form of " + result.Form.Clients()}
	if h.refs.IsMarked() {
		if next.Remapping, result.Patches, err = g.remapping(ctx, h, p, options.Unverified); err != nil {
			return accepted.Commit, nil, err
		}
		h.chain.Remap(next.Remapping)
	}
	next.Capabilities = accepted.Capabilities
	next.Capabilities.Form = result.Form
	c := h.catalog.Clone()
	c.Version++
	next, err = g.writeRecord(ctx, h.chain.Head(), next, c, []planner.Step{})
	result.Applied, result.SchemaVersion = true, next.Number
	return next.Commit, marking, err
}

// upgradeAgain finishes the migration on top of the remote's versions, whose chains are still the old ones.
func (r *remote) upgradeAgain(ctx context.Context) (err error) {
	g, h := r.graph, head{refs: r.exchange.Merged, chain: r.exchange.Chain}
	h.refs.Trailers = r.own.refs.Trailers
	if h.catalog, err = h.version().Catalog(ctx, g.repo); err != nil {
		return err
	}
	commit, _, err := g.upgraded(ctx, h, parked{prefix: r.theirs.Prefix(), targets: r.theirs.Targets}, FinishOptions{}, &FinishResult{})
	if err != nil {
		return err
	}
	chain, err := history.Read(ctx, g.repo, commit)
	if err == nil {
		r.exchange = r.exchange.Upgrade(*chain.Head())
	}
	return err
}

func (g *Graph) remapping(ctx context.Context, h head, p parked, unverified bool) (_ *history.Remapping, patches int, err error) {
	anyway := g.scope().Schema("upgrade", "finish", "--unverified")
	recovered, recorded, tips := upgrade.Recovered(h.refs), p.tips(), h.refs.Writers()
	if len(recovered)+len(recorded) == 0 && len(tips) > 0 && !unverified {
		return nil, 0, fmt.Errorf("%w: the patches from before git-warp's migration are not here, so those of this tool cannot be told from a "+
			"raw client's; finish in the clone where it ran, or fetch %srecovery/ from there; if they are gone for good, run `%s`", ErrRefused, h.refs.Prefix(), anyway)
	}
	r := history.NewRemapping()
	commits, longest := map[storage.Hash]storage.Hash{}, map[string]int{}
	// What an abandoned upgrade recorded may be all that is left of the old chains.
	for writer, runs := range h.refs.Trailers {
		for _, run := range runs {
			longest[writer], r.Trailers[writer] = run.From+run.Count, runs
		}
	}
	for _, old := range []patch.Frontier{recovered, recorded, h.version().Frontier} {
		for _, writer := range slices.Sorted(maps.Keys(old)) {
			if _, known := commits[old[writer]]; known {
				continue
			}
			g.config.Progress("comparing patches", int64(len(commits)), 0)
			m, err := upgrade.Match(ctx, g.repo, old[writer], tips[writer], !unverified)
			if err != nil {
				return nil, 0, fmt.Errorf("comparing the patches of writer %s: %w", writer, err)
			}
			if !m.Unmatched.IsZero() && !unverified {
				return nil, 0, fmt.Errorf("%w: patch %s of writer %s is missing from the migrated chain, or has other ops there; if the chain is "+
					"behind, fetch it from the clone where git-warp's migration ran; to take it as it is, run `%s`", ErrRefused, m.Unmatched.Short(), writer, anyway)
			}
			if maps.Copy(commits, m.Commits); len(m.Commits) > longest[writer] {
				longest[writer], r.Trailers[writer] = len(m.Commits), m.Trailers
			}
		}
	}
	for _, v := range h.chain {
		for _, named := range v.Tips() {
			for writer, old := range named {
				if r.Commits[old] = commits[old]; commits[old].IsZero() && !old.IsZero() {
					return nil, 0, fmt.Errorf("%w: schema version %d was validated with patch %s of writer %s, which the migrated chain lacks; "+
						"fetch that chain from the clone where git-warp's migration ran", ErrRefused, v.Number, old.Short(), writer)
				}
			}
		}
	}
	delete(r.Commits, storage.Hash{})
	return r, len(commits), nil
}
