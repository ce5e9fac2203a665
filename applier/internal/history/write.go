package history

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp/storage"
)

// Write stores next on top of previous, which is nil for version 1, and returns
// it as Read will. Its objects are synced; no ref moves. A zero Number,
// ManifestVersion or Time is filled in, and previous's capabilities carry over.
func Write(ctx context.Context, repo storage.Repository, previous *Version, next Version, cat *catalog.Catalog, steps json.RawMessage) (Version, error) {
	if previous == nil {
		previous = &Version{ManifestVersion: 1}
	}
	next.inherit(previous)
	v, err := write(ctx, repo, previous, next, cat, steps)
	if err != nil {
		return Version{}, fmt.Errorf("write schema version %d: %w", next.Number, err)
	}
	return v, nil
}

func (v *Version) inherit(previous *Version) {
	v.Number = cmp.Or(v.Number, previous.Number+1)
	v.ManifestVersion = cmp.Or(v.ManifestVersion, previous.ManifestVersion)
	if v.Time.IsZero() {
		v.Time = time.Now().Truncate(time.Second)
	}
	v.Time = v.Time.UTC()

	v.Capabilities.Form = max(v.Capabilities.Form, previous.Capabilities.Form)
	had := previous.Capabilities.EdgePropWire
	if has := cmp.Or(v.Capabilities.EdgePropWire, had); has != nil {
		cutover := *has
		cutover.Version = cmp.Or(cutover.Version, v.Number)
		if had != nil {
			// Whoever approves an amendment is named in its own steps.
			cutover.Version, cutover.ApprovedBy, cutover.Fenced = had.Version, had.ApprovedBy, had.Fenced || has.Fenced
		}
		v.Capabilities.EdgePropWire = &cutover
	}
}

func write(ctx context.Context, repo storage.Repository, previous *Version, next Version, cat *catalog.Catalog, steps json.RawMessage) (Version, error) {
	if err := next.checkFollows(previous); err != nil {
		return Version{}, err
	}
	if cat.Version != next.Number {
		return Version{}, fmt.Errorf("the catalog is that of version %d", cat.Version)
	}
	remapping := next.Remapping
	next.Remaps = remapping != nil
	message, err := encode(next)
	if err != nil {
		return Version{}, err
	}
	// A version that could not be read back would shut everyone out of the graph.
	if next, err = decode(message); err != nil {
		return Version{}, err
	}
	w, err := repo.NewWriter(ctx)
	if err != nil {
		return Version{}, err
	}
	defer w.Discard()
	tree, err := writeContents(w, cat, steps, remapping)
	if err != nil {
		return Version{}, err
	}
	next.Commit, err = w.Commit(storage.Commit{
		Tree: tree, Parents: next.parents(previous), Message: message, Author: next.Author, Time: next.Time,
	})
	if err != nil {
		return Version{}, err
	}
	next.Remapping = remapping
	return next, w.Sync()
}

func (v Version) parents(previous *Version) []storage.Hash {
	var parents []storage.Hash
	seen := map[storage.Hash]bool{}
	if v.Number > 1 {
		parents, seen[previous.Commit] = append(parents, previous.Commit), true
	}
	for _, writer := range slices.Sorted(maps.Keys(v.Frontier)) {
		if tip := v.Frontier[writer]; !seen[tip] {
			parents, seen[tip] = append(parents, tip), true
		}
	}
	return parents
}
