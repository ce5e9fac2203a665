package applier

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/warpschema/warpschema/applier/internal/exchange"
	"github.com/warpschema/warpschema/applier/internal/history"
	"github.com/warpschema/warpschema/applier/internal/lock"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/storage"
)

// maxRaces bounds the retries of an exchange, since a busy remote could outrun it for ever.
const maxRaces = 20

// SyncOptions adjust Sync.
type SyncOptions struct {
	// Remote is the name of a Git remote, a URL or a path: "origin" if empty.
	Remote string
	// Abandon settles a forked schema chain in the remote's favour. The patches of
	// the losing versions are kept, and count as written with no schema.
	Abandon bool
	// AllowUnrelated lets Abandon join two stores that each have a schema and data, and
	// share no version and no patch. Each then gets the other's rows.
	AllowUnrelated bool
	// FetchOnly leaves the remote as it is.
	FetchOnly bool
}

// SyncResult is what an exchange with a remote moved.
type SyncResult struct {
	Graph string `json:"graph"`
	// SchemaVersion is that of this clone afterwards, or 0 if the graph has no schema.
	SchemaVersion int      `json:"schema_version"`
	Fetched       Transfer `json:"fetched"`
	Pushed        Transfer `json:"pushed"`
	// Unpushed is what SyncOptions.FetchOnly has held back.
	Unpushed Transfer `json:"unpushed,omitzero"`
	// Abandoned holds the commits of this clone's versions that lost a fork.
	Abandoned []storage.Hash `json:"abandoned"`
	// Refusal gives the cause and the remedy of an ErrRefused.
	Refusal string `json:"refusal,omitempty"`
}

// Transfer counts what went one way.
type Transfer struct {
	Patches  int `json:"patches"`
	Versions int `json:"versions"`
}

func (t *Transfer) add(flow exchange.Flow) {
	t.Patches += len(flow.Patches)
	t.Versions += flow.Versions
}

// Sync leaves this clone and a remote with the same patches and schema versions. It
// reads the graph that they would make before it moves any ref. A refusal returns the
// result and an error that is ErrRefused. So does a failure to push return the result,
// since what was fetched is kept.
func (g *Graph) Sync(ctx context.Context, options SyncOptions) (*SyncResult, error) {
	r := &remote{graph: g, seeksClashes: true, fetchOnly: options.FetchOnly, Options: exchange.Options{
		Remote: cmp.Or(options.Remote, exchange.DefaultRemote), Abandon: options.Abandon, AllowUnrelated: options.AllowUnrelated, Scope: g.scope(),
	}}
	result := &SyncResult{Abandoned: []storage.Hash{}}
	err := r.sync(ctx, result)
	for races := 1; errors.Is(err, storage.ErrRefMoved) && races < maxRaces; races++ {
		err = r.sync(ctx, result)
	}
	if errors.Is(err, storage.ErrRefMoved) {
		return result, fmt.Errorf("others kept writing through %d attempts, so run `%s` again: %w", maxRaces, r.syncCommand(), err)
	}
	if _, refused := errors.AsType[*exchange.Refusal](err); refused {
		result.Refusal = err.Error()
		return result, fmt.Errorf("%w: %w", ErrRefused, err)
	}
	if err != nil && result.Fetched == (Transfer{}) {
		return nil, err
	}
	return result, err
}

func (r *remote) sync(ctx context.Context, result *SyncResult) error {
	g := r.graph
	h, err := r.merged(ctx)
	result.Graph, result.SchemaVersion = r.theirs.Graph, r.own.version().Number
	if err != nil {
		return err
	}
	if r.exchange.MovesHead() {
		err = g.locked(ctx, func(ctx context.Context, held *lock.Lock) error { return r.receive(ctx, held.Do) })
	} else {
		// The patches were vetted against this version.
		guard := storage.RefUpdate{Name: history.Ref(h.refs.Graph), Old: h.version().Commit, New: h.version().Commit}
		err = r.receive(ctx, func(ctx context.Context, moves ...storage.RefUpdate) error {
			return g.repo.UpdateRefs(ctx, slices.Concat(moves, []storage.RefUpdate{guard})...)
		})
	}
	if err != nil {
		return err
	}
	result.SchemaVersion = h.version().Number
	result.Fetched.add(r.exchange.In)
	for _, version := range r.exchange.Abandoned {
		result.Abandoned = append(result.Abandoned, version.Commit)
	}
	for _, name := range r.exchange.Exposed {
		g.config.Logger.Warn("an abandoned version had erased data that the remote's schema does not declare; "+
			"declaring it again would read that data", "name", name)
	}
	if r.exchange.Rewrites() {
		g.config.Logger.Info("the patches from before git-warp's migration are now in the form of 19 on both sides; " + warp.RepairNote(h.refs.Graph))
	}
	if len(r.clashes) > 0 {
		g.config.Logger.Warn("both sides added an edge between the same ends, so it is one edge, with the properties of the later add; `"+
			g.scope().Schema("graph", "conflicts").String()+"` shows those that lost; to keep such edges apart, give each line an id",
			"count", len(r.clashes), "first", r.clashes[0].Describe())
	}
	if r.fetchOnly {
		result.Unpushed.add(r.exchange.Out)
		return nil
	}
	if err := r.send(ctx); err != nil {
		return fmt.Errorf("this clone has all that the remote has, but its own changes may not have arrived there: %w", err)
	}
	result.Pushed.add(r.exchange.Out)
	r.updateMirrors(ctx)
	return nil
}

// warnOfPlainClone tells that the graph may be on a remote, if this clone has none of it.
func (g *Graph) warnOfPlainClone(ctx context.Context, h head) {
	if sync := g.syncOfPlainClone(ctx, h); sync != nil {
		g.config.Logger.Warn("this clone has no warp refs, since `git clone` does not copy them: if the graph is on the remote, get it with `" + sync.String() + "`")
	}
}

// syncOfPlainClone gives nil unless this clone has a remote, and none of the graph.
func (g *Graph) syncOfPlainClone(ctx context.Context, h head) diag.Command {
	if h.catalog != nil || len(h.refs.Writers()) > 0 {
		return nil
	}
	remotes, err := g.warp.Remotes(ctx)
	if err != nil || len(remotes) == 0 {
		return nil
	}
	if slices.Contains(remotes, exchange.DefaultRemote) {
		return exchange.SyncCommand(g.scope(), exchange.DefaultRemote)
	}
	return exchange.SyncCommand(g.scope(), remotes[0])
}
