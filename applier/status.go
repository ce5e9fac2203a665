package applier

import (
	"cmp"
	"context"

	"github.com/warpschema/warpschema/applier/internal/lock"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp/patch"
)

// Status is how a graph stands. Its versions are 0 before Init.
type Status struct {
	Graph           string `json:"graph"`
	SchemaVersion   int    `json:"schema_version"`
	ManifestVersion int    `json:"manifest_version"`
	// Form is how patches are written, which depends on the version of git-warp.
	Form patch.Form `json:"form"`
	// Lock is nil while the lock is free.
	Lock *LockInfo `json:"lock"`
	// Writers gives each writer's tip.
	Writers patch.Frontier `json:"writers"`
	// State changes with every patch and version. See LoadOptions.IfState.
	State        State        `json:"state"`
	Capabilities Capabilities `json:"capabilities"`
	CacheBytes   int64        `json:"cache_bytes"`
	// Unfinished is as Graph.Unfinished gives it.
	Unfinished []planner.Warning `json:"unfinished"`
}

// Status reads the data only if the graph has had a hard drop or a fence.
func (g *Graph) Status(ctx context.Context) (*Status, error) {
	h, err := g.readHead(ctx)
	if err == nil {
		err = cmp.Or(g.checkUpgraded(ctx, h), g.checkTips(ctx, h))
	}
	if err != nil {
		return nil, err
	}
	holder, err := lock.Inspect(ctx, g.repo, h.refs.Targets[lock.Ref(h.refs.Graph)], g.scope())
	if err != nil {
		return nil, err
	}
	status := &Status{
		Graph: h.refs.Graph, SchemaVersion: h.version().Number, ManifestVersion: h.version().ManifestVersion,
		Lock: (*LockInfo)(holder), Writers: h.refs.Writers(), State: h.state(), Capabilities: capabilitiesOf(h.version()), Unfinished: []planner.Warning{},
	}
	if status.Form, err = g.formOf(ctx, h); err != nil {
		return nil, err
	}
	if h.callsForPatches() {
		if status.Unfinished, err = g.Unfinished(ctx); err != nil {
			return nil, err
		}
	}
	if status.CacheBytes, err = g.warp.CacheSize(ctx); err != nil {
		return nil, err
	}
	return status, nil
}
