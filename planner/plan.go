// Package planner turns two catalogs into the steps from one to the other,
// each with the checks that the data must pass. It reads no data itself.
package planner

import (
	"slices"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
)

// Options adjust a plan.
type Options struct {
	// AllowDataLoss makes every drop of the plan hard.
	AllowDataLoss bool
	// Deny lists the kinds of step that refuse the plan.
	Deny []Kind
	// Earlier says that the desired schema has the Digest of a version before the accepted
	// one. Its hints have then acted once, and are spent wherever they are not needed.
	Earlier bool
	// EarlierVersion is the last such version, if the store still has it.
	EarlierVersion int
	// Stored says that the accepted schema is a store's, whose lineage is complete. Of a file,
	// the hints are taken to have acted, which is all that it can tell of its past.
	Stored bool
	// Unpublished counts the versions, up to the accepted one, that will be published together with
	// this one. AllowDataLoss makes their drops hard too, unless the desired schema has the name.
	Unpublished int
}

// Plan is the way from the accepted schema to the desired one. Its fields
// round-trip through JSON; Catalog and Fingerprint need the plan that Diff gave.
type Plan struct {
	// Supported is false if a step is an UnsupportedChange.
	Supported bool   `json:"supported"`
	Steps     []Step `json:"steps"`
	// Violations is for whoever evaluates the steps' checks to fill.
	Violations []Violation `json:"violations"`
	Warnings   []Warning   `json:"warnings"`
	// Notes tell what is sure to follow from the plan, where nothing is amiss.
	Notes []Warning `json:"notes,omitempty"`
	// FromVersion is the accepted version: 0 before the first, and 1 for a file.
	FromVersion int `json:"from_version"`
	// Revisions is for whoever planned from a file's history to fill, oldest first.
	Revisions []Revision `json:"revisions,omitempty"`
	// RevertsTo is the version that a revert goes back to.
	RevertsTo int `json:"reverts_to,omitempty"`
	// Refusals is for whoever knows of another reason why the plan may not be applied.
	Refusals []Refusal `json:"refusals,omitempty"`

	accepted, desired *catalog.Catalog
	deny              []Kind
	hintsRemoved      bool
	// hardening says that the drops are of what no table shows any more.
	hardening bool
	// parts holds the plans that Join was given.
	parts []*Plan
}

// Refusal is a reason against a plan as a whole.
type Refusal struct {
	Code    Code   `json:"code"`
	Message string `json:"message"`
	// Remedy is the text of Fixes.
	Remedy string     `json:"remedy"`
	Fixes  diag.Fixes `json:"fixes"`
}

// Refuse adds a refusal to the plan.
func (p *Plan) Refuse(code Code, message string, fixes ...diag.Fix) {
	p.Refusals = append(p.Refusals, Refusal{code, message, diag.Fixes(fixes).String(), append(diag.Fixes{}, fixes...)})
}

// Warn adds a warning about the plan as a whole.
func (p *Plan) Warn(code Code, message string, fixes ...diag.Fix) {
	p.Warnings = append(p.Warnings, newWarning(code, message, fixes))
}

// Note adds a note to the plan.
func (p *Plan) Note(code Code, message string, fixes ...diag.Fix) {
	p.Notes = append(p.Notes, newWarning(code, message, fixes))
}

func newPlan(accepted, desired *catalog.Catalog, deny []Kind) *Plan {
	return &Plan{
		Supported: true, Steps: []Step{}, Violations: []Violation{}, Warnings: []Warning{},
		FromVersion: accepted.Version, accepted: accepted, desired: desired, deny: slices.Clone(deny),
	}
}

// Catalog gives the version that the plan leads to: the desired schema, with
// ids, storage and lineage carried over. It is nil if the plan is unsupported.
func (p *Plan) Catalog() *catalog.Catalog {
	if !p.Supported {
		return nil
	}
	return p.desired
}

// Sides gives the two schemas that were compared, to show a plan in context
// even if it is unsupported. Both are nil for a plan decoded from JSON.
func (p *Plan) Sides() (accepted, desired *catalog.Catalog) { return p.accepted, p.desired }

// Changed reports whether applying the plan would publish a version. One
// without steps does if it removes hints, so that they can be used again; to
// ask whether the schema itself changes, look at Steps.
func (p *Plan) Changed() bool { return len(p.Steps) > 0 || p.hintsRemoved }

// Refused reports whether one of the plan's Notices refuses it.
func (p *Plan) Refused() bool {
	return !p.Supported || !p.refusals(func(Notice) bool { return false })
}

// ChangesLayout reports whether a table gains, loses, renames or retypes a column.
func (p *Plan) ChangesLayout() bool {
	return !p.hardening && slices.ContainsFunc(p.Steps, func(s Step) bool {
		layout := s.Kind.spec().changesLayout
		return s.TypeKind != catalog.Interface && layout != nil && layout(&s)
	})
}

// Append adds steps to the end of the plan. Options.Deny holds for them too.
func (p *Plan) Append(steps ...Step) {
	for _, s := range steps {
		if s.Denied = s.deniedBy(p.deny) != ""; s.Breaks == nil {
			s.Breaks = []Role{}
		}
		p.Supported = p.Supported && s.Kind != UnsupportedChange
		if len(p.Steps) == cap(p.Steps) {
			// A step is large, and append grows a long slice by only a quarter.
			p.Steps = slices.Grow(p.Steps, len(p.Steps))
		}
		p.Steps = append(p.Steps, s)
	}
}
