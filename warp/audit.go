package warp

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"

	"github.com/warpschema/warpschema/warp/internal/crdt"
	"github.com/warpschema/warpschema/warp/internal/wire"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// maxFindings bounds each list of an Audit.
const maxFindings = 20

// Audit says whether a history means the same in both wire forms of an edge property.
type Audit struct {
	// Patches is in the order of events.
	Patches []PatchInfo
	Ops     int64
	// Reserved holds the first ops with a reserved byte in an id, a label or a key.
	Reserved []AuditFinding
	// Irreversible holds the first patches that change on their way to the new form and back.
	Irreversible []AuditFinding
	// LegacyDigest and NewDigest are of the whole visible state, edge properties
	// included, with every patch in one form or the other.
	LegacyDigest, NewDigest string
}

// AuditFinding points at a sound patch that the two wire forms would not read alike.
type AuditFinding struct {
	Writer     string
	Commit     storage.Hash
	Identifier string
	Detail     string
}

// Audit reads every patch of a listing. It takes nothing from the cache.
func (g *Graph) Audit(ctx context.Context, refs Refs) (*Audit, error) {
	at := Coordinate{Frontier: refs.Writers()}
	chains, err := g.chainsAt(ctx, at, nil)
	if err != nil {
		return nil, err
	}
	audit := &Audit{}
	states := map[wire.Form]*State{wire.Legacy: {crdt: crdt.New(nil)}, wire.EdgeProp: {crdt: crdt.New(nil)}}
	var respelled wire.Decoded
	err = g.eachBody(ctx, pendingIn(chains, at), func(p pending, b *body) error {
		audit.inspect(p, b)
		for form, state := range states {
			raw, err := wire.Reencode(b.raw, form)
			if err == nil {
				err = wire.Decode(raw, &respelled)
			}
			if err != nil {
				audit.Irreversible = noted(audit.Irreversible, p, "", err.Error())
				continue
			}
			// The state is to describe the patch as it was stored.
			respelled.Schema, respelled.RawEdgeProps, respelled.Fenced = b.Schema, b.RawEdgeProps, b.Fenced
			if err := merge(state.crdt, p, &respelled); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	audit.Patches = states[wire.EdgeProp].Patches()
	audit.LegacyDigest, audit.NewDigest = states[wire.Legacy].digest(), states[wire.EdgeProp].digest()
	return audit, nil
}

func (a *Audit) inspect(p pending, b *body) {
	a.Ops += int64(len(b.Ops))
	for i := range b.Ops {
		if err := b.Ops[i].Validate(); errors.Is(err, patch.ErrReserved) {
			a.Reserved = noted(a.Reserved, p, reservedName(&b.Ops[i]), fmt.Sprintf("op %d (%v): %v", i, b.Ops[i].Kind, err))
		}
	}
	if err := wire.RoundTrips(b.raw); err != nil {
		a.Irreversible = noted(a.Irreversible, p, "", err.Error())
	}
}

func reservedName(op *patch.Op) string {
	for _, name := range [][]byte{op.Node, op.To, op.Label, op.Key} {
		if alone := (patch.Op{Kind: patch.NodeAdd, Node: name}); errors.Is(alone.Validate(), patch.ErrReserved) {
			return string(name)
		}
	}
	return ""
}

func noted(findings []AuditFinding, p pending, identifier, detail string) []AuditFinding {
	if len(findings) == maxFindings {
		return findings
	}
	return append(findings, AuditFinding{Writer: p.chain, Commit: p.entry.Commit, Identifier: identifier, Detail: detail})
}

func (s *State) digest() string {
	hash := sha256.New()
	_ = s.Dump(hash) // a hash takes every write
	return fmt.Sprintf("%x", hash.Sum(nil))
}
