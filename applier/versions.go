package applier

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/warpschema/warpschema/applier/internal/history"
	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// Version is one published schema.
type Version struct {
	SchemaVersion   int          `json:"schema_version"`
	ManifestVersion int          `json:"manifest_version"`
	Commit          storage.Hash `json:"commit"`
	Time            time.Time    `json:"time"`
	Author          string       `json:"author"`
	// Message is that of Options.Message.
	Message string `json:"message,omitempty"`
	// Frontier is the data that the version was validated against.
	Frontier     patch.Frontier `json:"frontier"`
	Capabilities Capabilities   `json:"capabilities"`
	Steps        []planner.Step `json:"steps"`
	// Revisions holds the commits of the schema's file that the version accounts for, oldest first.
	Revisions []string `json:"revisions,omitempty"`
}

// Capabilities are the changes of wire format that a graph has made for good.
type Capabilities struct {
	EdgePropWire *Capability `json:"edge_prop_wire,omitempty"`
	// Form is the storage form that the version records, if that is not the blob form.
	Form patch.Form `json:"form,omitempty"`
}

// Capability records on whose word a change of wire format was made.
type Capability struct {
	// Version is the schema version that made it.
	Version         int      `json:"version"`
	ApprovedBy      string   `json:"approved_by"`
	Attested        []string `json:"attested"`
	AttestedReaders bool     `json:"attested_readers"`
	Fenced          bool     `json:"fenced"`
	// Retired names the writers that are said never to write again.
	Retired []string `json:"retired,omitempty"`
}

func capabilitiesOf(version history.Version) Capabilities {
	cutover := version.Capabilities.EdgePropWire
	if cutover == nil {
		return Capabilities{Form: version.Capabilities.Form}
	}
	return Capabilities{Form: version.Capabilities.Form, EdgePropWire: &Capability{
		Version: cutover.Version, ApprovedBy: cutover.ApprovedBy, Attested: append([]string{}, cutover.Attested...),
		AttestedReaders: cutover.AttestedReaders, Fenced: cutover.Fenced, Retired: slices.Sorted(maps.Keys(cutover.Retired)),
	}}
}

// Schema gives the catalog of a version, with its source. Version 0 is the accepted one.
func (g *Graph) Schema(ctx context.Context, version int) (c *catalog.Catalog, err error) {
	if version == 0 {
		if c, err = g.accepted(ctx); c != nil || err != nil {
			return c, err
		}
	}
	err = g.withSchema(ctx, func(h head) error {
		c, _, err = g.asOf(ctx, h, version, At{})
		return err
	})
	return c, err
}

// accepted reads no earlier version, each of which lists every writer. Before init it gives nil.
func (g *Graph) accepted(ctx context.Context) (*catalog.Catalog, error) {
	refs, err := g.warp.Refs(ctx)
	tip := refs.Targets[history.Ref(refs.Graph)]
	if err != nil || tip.IsZero() {
		return nil, err
	}
	v, err := history.ReadHead(ctx, g.repo, tip)
	if err != nil {
		return nil, err
	}
	c, err := v.Catalog(ctx, g.repo)
	if err == nil {
		err = g.checkUpgraded(ctx, head{refs: refs, chain: history.Chain{v}, catalog: c})
	}
	if err != nil {
		return nil, err
	}
	return c, nil
}

// Log lists the versions, oldest first.
func (g *Graph) Log(ctx context.Context) (versions []Version, err error) {
	err = g.withSchema(ctx, func(h head) error {
		versions, err = g.versionsOf(ctx, h)
		return err
	})
	return versions, err
}

func (g *Graph) versionsOf(ctx context.Context, h head) (versions []Version, err error) {
	versions = make([]Version, len(h.chain))
	for i, v := range h.chain {
		versions[i] = Version{
			SchemaVersion: v.Number, ManifestVersion: v.ManifestVersion, Commit: v.Commit, Time: v.Time, Author: v.Author, Message: v.Message,
			Frontier: v.Frontier, Capabilities: capabilitiesOf(v), Revisions: v.Revisions,
		}
		if versions[i].Steps, err = g.stepsOf(ctx, v); err != nil {
			return nil, err
		}
	}
	return versions, nil
}

func (g *Graph) stepsOf(ctx context.Context, v history.Version) (steps []planner.Step, err error) {
	stored, err := v.Steps(ctx, g.repo)
	if err != nil {
		return nil, err
	}
	if err := json.Unmarshal(stored, &steps); err != nil {
		return nil, fmt.Errorf("the steps of version %d: %w", v.Number, err)
	}
	return steps, nil
}

// digestsOf gives the digest of every version up to the accepted one, those from before a
// compaction included.
func (g *Graph) digestsOf(ctx context.Context, h head) (digests []string, err error) {
	for _, v := range h.chain {
		if digests = append(digests, v.Digests...); len(v.Digests) > 0 {
			continue
		}
		c, err := v.Catalog(ctx, g.repo)
		if err != nil {
			return nil, err
		}
		digests = append(digests, planner.Digest(c))
	}
	return digests, nil
}

// lastEqual gives the last version before the accepted one that a schema equals. Its number is
// not positive if it is from before a compaction.
func lastEqual(digests []string, accepted int, next *catalog.Catalog) (version int, found bool) {
	wanted := planner.Digest(next)
	for i := len(digests) - 2; i >= 0; i-- {
		if digests[i] == wanted {
			return accepted - (len(digests) - 1 - i), true
		}
	}
	return 0, false
}
