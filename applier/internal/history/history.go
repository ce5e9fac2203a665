// Package history keeps a graph's schema versions as a chain of commits.
//
// A commit's message holds the version's record, and its tree the sources, the
// catalog and the steps. Its parents are the version before, if any, and then
// the writers' tips, which keeps the validated data reachable.
package history

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

var (
	// ErrInvalid means that the schema's ref does not lead to a sound chain of versions.
	ErrInvalid = errors.New("invalid schema history")
	// ErrNewerFormat means that a newer warpschema wrote a version.
	ErrNewerFormat = fmt.Errorf("newer schema record format%.0w", catalog.ErrNewerFormat)
)

// Version is one accepted schema.
type Version struct {
	Commit storage.Hash `json:"-"`
	// Number counts from 1.
	Number int `json:"schema_version"`
	// ManifestVersion advances when a table's layout changes.
	ManifestVersion int `json:"manifest_version"`
	// Frontier is the data that the version was validated against.
	Frontier     patch.Frontier `json:"frontier"`
	Capabilities Capabilities   `json:"capabilities"`
	Time         time.Time      `json:"time"`
	Author       string         `json:"author"`
	Summary      string         `json:"summary"`
	// Digests are for telling whether a file was applied before. The last is this version's own,
	// and any others are of the versions that compaction left behind. Release 0.1.0 wrote none.
	Digests []string `json:"-"`
	// Revisions holds the commits of the schema's file that the version accounts for, oldest first.
	Revisions []string `json:"-"`
	// ClearedOld is, after a compaction, the version under which former keys were last cleared. It is
	// numbered as the catalog's lineage is, so it is 1 or less.
	ClearedOld *int `json:"-"`
	// Message is the user's own word on the version.
	Message string `json:"-"`
	// Remaps says that the version follows git-warp's migration to 19, and has a Remapping.
	Remaps bool `json:"remaps,omitempty"`
	// Remapping is filled in by Read.
	Remapping *Remapping `json:"-"`
}

const compactionSummary = "compacted from version "

// CompactionSummary is the Summary of the first version of a compacted store.
func CompactionSummary(from int) string { return compactionSummary + strconv.Itoa(from) }

// IsCompaction reports whether the version is the first of a compacted store.
func (v Version) IsCompaction() bool {
	return v.Number == 1 && strings.HasPrefix(v.Summary, compactionSummary)
}

// Capabilities are the changes of wire format that a graph has made for good.
type Capabilities struct {
	EdgePropWire *Cutover `json:"edge_prop_wire,omitempty"`
	// Form is the oldest form that patches may be written in. Any but the blob form takes format 2.
	Form patch.Form `json:"storage_form,omitzero"`
}

// Cutover records who allowed a capability, and on what grounds.
type Cutover struct {
	// Version is the schema version that turned the capability on.
	Version         int      `json:"version"`
	ApprovedBy      string   `json:"approved_by"`
	Attested        []string `json:"attested,omitempty"`
	AttestedReaders bool     `json:"attested_readers"`
	Fenced          bool     `json:"fenced"`
	// Retired gives the last patch of each writer that is said never to write again, or zero
	// if it has none. It takes format 2.
	Retired map[string]storage.Hash `json:"retired,omitempty"`
}

// RetiredAt gives Retired with some more writers, or with those again, as they stand in a frontier.
func (c Cutover) RetiredAt(frontier patch.Frontier, writers []string) map[string]storage.Hash {
	retired := map[string]storage.Hash{}
	maps.Copy(retired, c.Retired)
	for _, writer := range writers {
		retired[writer] = frontier[writer]
	}
	return retired
}

// Chain holds every version, oldest first: version n is at index n-1.
type Chain []Version

// Head is the newest version, or nil before the first.
func (c Chain) Head() *Version {
	if len(c) == 0 {
		return nil
	}
	return &c[len(c)-1]
}

// Ref is the name of a graph's chain.
func Ref(graph string) string { return "refs/warp/" + graph + "/schema/head" }

// Read lists the versions up to head, with one read each. A zero head has none. Their
// frontiers name the commits of today, even if git-warp has rewritten the chains since.
func Read(ctx context.Context, repo storage.Repository, head storage.Hash) (Chain, error) {
	var chain Chain
	for id := head; !id.IsZero(); {
		v, previous, err := readVersion(ctx, repo, id)
		if err != nil {
			return nil, err
		}
		if later := chain.Head(); later != nil {
			if err := later.checkFollows(&v); err != nil {
				return nil, invalid(later.Commit, err)
			}
		}
		chain, id = append(chain, v), previous
	}
	slices.Reverse(chain)
	if err := chain.remap(ctx, repo); err != nil {
		return nil, err
	}
	return chain, nil
}

// ReadHead gives the newest version alone, which is enough to read its schema but no data.
func ReadHead(ctx context.Context, repo storage.Repository, head storage.Hash) (Version, error) {
	v, _, err := readVersion(ctx, repo, head)
	return v, err
}

func readVersion(ctx context.Context, repo storage.Repository, id storage.Hash) (v Version, previous storage.Hash, err error) {
	commit, err := repo.Commit(ctx, id)
	if err != nil {
		return v, previous, fmt.Errorf("read the schema history: %w", err)
	}
	if v, err = decode(commit.Message); errors.Is(err, ErrNewerFormat) {
		return v, previous, fmt.Errorf("commit %s: %w", id.Short(), err)
	}
	if err == nil {
		err = v.checkParents(commit.Parents)
	}
	if err != nil {
		return v, previous, invalid(id, err)
	}
	if v.Commit = id; v.Number > 1 {
		previous = commit.Parents[0]
	}
	return v, previous, nil
}

func invalid(commit storage.Hash, cause error) error {
	return fmt.Errorf("%w: commit %s: %w; point the schema/head ref back at the commit of a schema version, which another clone may have",
		ErrInvalid, commit.Short(), cause)
}

func (v Version) checkParents(parents []storage.Hash) error {
	if v.Number > 1 && (len(parents) == 0 || parents[0].IsZero()) {
		return fmt.Errorf("version %d has no version before it", v.Number)
	}
	isParent := make(map[storage.Hash]bool, len(parents))
	for _, parent := range parents {
		isParent[parent] = true
	}
	for writer, tip := range v.Frontier {
		if !isParent[tip] {
			return fmt.Errorf("the tip of writer %q is not among its parents", writer)
		}
	}
	return nil
}

func (v Version) checkFollows(previous *Version) error {
	had, has := previous.Capabilities.EdgePropWire, v.Capabilities.EdgePropWire
	switch {
	case v.Number != previous.Number+1:
		return fmt.Errorf("version %d follows version %d", v.Number, previous.Number)
	case v.ManifestVersion < previous.ManifestVersion:
		return fmt.Errorf("manifest version %d follows %d", v.ManifestVersion, previous.ManifestVersion)
	case v.Capabilities.Form < previous.Capabilities.Form:
		return fmt.Errorf("storage form %v follows %v", v.Capabilities.Form, previous.Capabilities.Form)
	case had != nil && (has == nil || had.Fenced && !has.Fenced):
		return errors.New("it takes back the edge-property cutover")
	}
	return nil
}
