package planner

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
)

// Fingerprint is equal for two plans that take the same schema to the same
// schema by the same steps. Spelling, positions, ids and whatever was read from
// the data do not count.
func (p *Plan) Fingerprint() string {
	hash := sha256.New()
	// Encoding cannot fail: the values are plain data, and a hash takes any write.
	out := json.NewEncoder(hash)
	for _, c := range []*catalog.Catalog{p.accepted, p.desired} {
		_ = out.Encode("catalog/1")
		if c == nil {
			continue
		}
		for _, t := range c.Types {
			_ = out.Encode([]string{string(t.Kind), t.Name, t.Stored})
			_ = out.Encode(define(c, t))
		}
	}
	for _, s := range p.Steps {
		s.Pos, s.Checks, s.Effect, s.Rows = diag.Position{}, nil, nil, nil
		s.Evidence, s.Passed, s.Remedy, s.Denied = nil, nil, "", false
		_ = out.Encode(s)
	}
	return hex.EncodeToString(hash.Sum(nil))
}
