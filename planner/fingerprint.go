package planner

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"hash"
	"iter"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/expr"
)

// Fingerprint is equal for two plans that take the same schema to the same
// schema by the same steps. Spelling, positions, ids and whatever was read from
// the data do not count.
func (p *Plan) Fingerprint() string { return Fingerprint(p.accepted, p.desired, p.Steps) }

// Fingerprint gives that of the plan which leads from one version to another by some steps.
func Fingerprint(accepted, desired *catalog.Catalog, steps []Step) string {
	hash := sha256.New()
	// Encoding cannot fail: the values are plain data, and a hash takes any write.
	out := json.NewEncoder(hash)
	for _, c := range []*catalog.Catalog{accepted, desired} {
		_ = out.Encode("catalog/1")
		if c == nil {
			continue
		}
		for _, t := range c.Types {
			_ = out.Encode([]string{string(t.Kind), t.Name, t.Stored})
			_ = out.Encode(define(c, t))
		}
	}
	return hashSteps(hash, slices.Values(steps))
}

// StepsFingerprint is that of some steps alone. It is the same after a trip through JSON.
func StepsFingerprint(steps iter.Seq[Step]) string { return hashSteps(sha256.New(), steps) }

func hashSteps(sum hash.Hash, steps iter.Seq[Step]) string {
	out := json.NewEncoder(sum)
	for s := range steps {
		s.Pos, s.Checks, s.Effect, s.Rows, s.Version = diag.Position{}, nil, nil, nil, 0
		s.Evidence, s.Passed, s.Denied, s.Examples = nil, nil, false, nil
		// These follow from the two schemas, and the plans that release 0.1.0 saved lack them.
		s.FromPos, s.InheritedFrom, s.FromAnnotations, s.FromEmbed, s.Breaks = nil, "", nil, nil, nil
		if s.Activation != nil { // those plans also name only the first kind of client that is locked out
			s.Activation = new(*s.Activation)
			s.Activation.LocksOut, _, _ = strings.Cut(s.Activation.LocksOut, ";")
		}
		s.SetFixes()
		_ = out.Encode(s)
	}
	return hex.EncodeToString(sum.Sum(nil))
}

// Digest is equal for two schemas whose normal forms are, hints included. A version has
// the digest of the file that it was made from.
func Digest(c *catalog.Catalog) string { return digest(c, true) }

func digest(c *catalog.Catalog, withHints bool) string {
	hash := sha256.New()
	out := json.NewEncoder(hash)
	for _, t := range c.Types {
		header := []string{string(t.Kind), t.Name}
		if t.Pinned {
			header = append(header, t.Stored)
		}
		_ = out.Encode(header)
		_ = out.Encode(define(c, t))
		if !withHints {
			continue
		}
		hints := []catalog.Hints{t.Hints}
		for _, p := range t.Properties {
			own := p.Hints
			own.From = expr.NormalForm(own.From)
			hints = append(hints, own)
		}
		_ = out.Encode(hints)
	}
	return hex.EncodeToString(hash.Sum(nil)[:16])
}
