package workingset

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"time"

	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

const (
	descriptorVersion = 1
	coordinateVersion = "frontier-lamport/v1"
	overlayKind       = "patch-log"
)

// dialect is the word that a version of git-warp has for a working set, in its refs.
type dialect string

const (
	version15 dialect = "strand"
	version14 dialect = "working-set"
)

// dialects is in order of precedence, should both have a set of one id.
var dialects = []dialect{version15, version14}

func (d dialect) descriptorRef(refs warp.Refs, id string) string {
	return refs.Prefix() + string(d) + "s/" + id
}

func (d dialect) overlayRef(refs warp.Refs, id string) string {
	return refs.Prefix() + string(d) + "-overlays/" + id
}

func (d dialect) braidPrefix(refs warp.Refs, id string) string {
	return refs.Prefix() + string(d) + "-braids/" + id + "/"
}

// baseRef is ours alone. A descriptor is a blob, so Git does not see the commits that it names.
func baseRef(refs warp.Refs, id string) string { return refs.Prefix() + "strand-bases/" + id }

// identity is a set's id, under the key that its dialect uses.
type identity struct {
	Strand     string `json:"strandId,omitempty"`
	WorkingSet string `json:"workingSetId,omitempty"`
}

func (d dialect) identity(id string) identity {
	if d == version14 {
		return identity{WorkingSet: id}
	}
	return identity{Strand: id}
}

func (i identity) id() string { return cmp.Or(i.Strand, i.WorkingSet) }

// descriptor is git-warp's record of a working set.
type descriptor struct {
	Version int `json:"schemaVersion"`
	identity
	Graph     string  `json:"graphName"`
	CreatedAt string  `json:"createdAt"`
	UpdatedAt string  `json:"updatedAt"`
	Owner     *string `json:"owner"`
	Scope     *string `json:"scope"`
	Base      struct {
		Version  string         `json:"coordinateVersion"`
		Frontier patch.Frontier `json:"frontier"`
		Digest   string         `json:"frontierDigest"`
		Ceiling  *uint64        `json:"lamportCeiling"`
	} `json:"baseObservation"`
	Overlay overlayRecord `json:"overlay"`
	Braid   struct {
		Overlays []overlayRecord `json:"readOverlays"`
	} `json:"braid"`

	// fields holds the whole record as it was read, so that a change keeps what
	// only git-warp uses, such as queued intents.
	fields map[string]json.RawMessage
}

type overlayRecord struct {
	identity
	Writer   string        `json:"overlayId"`
	Kind     string        `json:"kind"`
	Head     *storage.Hash `json:"headPatchSha"`
	Patches  int           `json:"patchCount"`
	Writable *bool         `json:"writable,omitempty"`
}

func newDescriptor(refs warp.Refs, id string, options CreateOptions) descriptor {
	d := descriptor{
		Version: descriptorVersion, identity: version15.identity(id), Graph: refs.Graph, CreatedAt: now(),
		Owner: orNil(options.Owner), Scope: orNil(options.Scope),
		Overlay: overlayRecord{Writer: id, Kind: overlayKind, Writable: new(!options.ReadOnly)},
		fields: map[string]json.RawMessage{
			"lease":           []byte(`{"expiresAt":null}`),
			"intentQueue":     []byte(`{"nextIntentSeq":1,"intents":[]}`),
			"evolution":       []byte(`{"tickCount":0,"lastTick":null}`),
			"materialization": []byte(`{"cacheAuthority":"derived"}`),
		},
	}
	d.Base.Version, d.Base.Frontier, d.Base.Ceiling = coordinateVersion, refs.Writers(), options.Ceiling
	canonical, _ := json.Marshal(d.Base.Frontier) // ASCII keys in order, and hexadecimal values
	d.Base.Digest = fmt.Sprintf("%x", sha256.Sum256(canonical))
	return d
}

func decode(data []byte) (d descriptor, err error) {
	if err := json.Unmarshal(data, &d.fields); err != nil {
		return d, errors.New("it is not a JSON object")
	}
	if version := string(d.fields["schemaVersion"]); version != fmt.Sprint(descriptorVersion) {
		return d, fmt.Errorf("its schemaVersion is %.20q, and this version reads only %d", version, descriptorVersion)
	}
	if err := json.Unmarshal(data, &d); err != nil {
		return d, err
	}
	if d.Base.Version != coordinateVersion || d.Base.Frontier == nil {
		return d, fmt.Errorf("its base is not a frontier of the form %s", coordinateVersion)
	}
	for writer := range d.Base.Frontier {
		err = cmp.Or(err, warp.CheckWriter(writer))
	}
	for _, braid := range d.Braid.Overlays {
		err = cmp.Or(err, checkID(braid.id()))
	}
	return d, cmp.Or(err, warp.CheckWriter(d.Overlay.Writer))
}

func (d descriptor) encode() ([]byte, error) {
	if d.Braid.Overlays == nil {
		d.Braid.Overlays = []overlayRecord{}
	}
	known, err := json.Marshal(d)
	if err != nil {
		return nil, err
	}
	fields := maps.Clone(d.fields)
	if err := json.Unmarshal(known, &fields); err != nil {
		return nil, err
	}
	return json.Marshal(fields)
}

// now is spelled as by JavaScript's toISOString.
func now() string { return time.Now().UTC().Format("2006-01-02T15:04:05.000Z") }

func orNil[T comparable](v T) *T {
	if v == *new(T) {
		return nil
	}
	return &v
}

func orZero[T any](p *T) (v T) {
	if p != nil {
		v = *p
	}
	return v
}
