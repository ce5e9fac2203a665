package planner

import (
	"encoding/json"
	"slices"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
)

// Tier grades what a step puts at stake.
type Tier string

// The tiers.
const (
	// Safe steps hold for any rows. They check only undeclared data that they start to read.
	Safe Tier = "safe"
	// Validated steps scan the rows, and a violation refuses the plan.
	Validated Tier = "validated"
	// Destructive steps cannot be undone.
	Destructive Tier = "destructive"
)

// Mode says whether a drop can be undone.
type Mode string

// The modes.
const (
	Soft Mode = "soft"
	Hard Mode = "hard"
)

// Step is one change, as plain data. Each Kind's comment names the fields that
// it sets. Types and properties go by their desired names, unless dropped.
type Step struct {
	Kind     Kind         `json:"kind"`
	TypeKind catalog.Kind `json:"type_kind,omitempty"`
	// Name is the type of a step that adds, drops, restores or annotates one.
	Name string `json:"name,omitempty"`
	// TypeName is the type of a step that changes something inside one.
	TypeName     string `json:"type_name,omitempty"`
	PropertyName string `json:"property_name,omitempty"`
	// InheritedFrom names the interface that causes a step in one of its implementers.
	InheritedFrom string `json:"inherited_from,omitempty"`

	From    string `json:"from,omitempty"`
	To      string `json:"to,omitempty"`
	FromKey string `json:"from_key,omitempty"`
	ToKey   string `json:"to_key,omitempty"`
	Merge   bool   `json:"merge,omitempty"`

	PropertyType     *catalog.PropertyType `json:"property_type,omitempty"`
	FromPropertyType *catalog.PropertyType `json:"from_property_type,omitempty"`
	ToPropertyType   *catalog.PropertyType `json:"to_property_type,omitempty"`
	Remap            map[string]string     `json:"remap,omitempty"`
	// Cleared holds the values that are remapped to none.
	Cleared []string `json:"cleared,omitempty"`
	// Enum and FromEnum are the property's named enum, if it has one, after the step and before.
	Enum            *catalog.Enum        `json:"enum,omitempty"`
	FromEnum        *catalog.Enum        `json:"from_enum,omitempty"`
	Expression      string               `json:"expression,omitempty"`
	FromEncoding    catalog.Encoding     `json:"from_encoding,omitempty"`
	ToEncoding      catalog.Encoding     `json:"to_encoding,omitempty"`
	FromDefault     json.RawMessage      `json:"from_default,omitempty"`
	ToDefault       json.RawMessage      `json:"to_default,omitempty"`
	FromEnds        *Ends                `json:"from_ends,omitempty"`
	ToEnds          *Ends                `json:"to_ends,omitempty"`
	FromCard        *catalog.Cardinality `json:"from_card,omitempty"`
	ToCard          *catalog.Cardinality `json:"to_card,omitempty"`
	Constraint      *catalog.Constraint  `json:"constraint,omitempty"`
	Annotations     []catalog.Annotation `json:"annotations,omitzero"`
	Embed           *catalog.Embed       `json:"embed,omitempty"`
	Weight          bool                 `json:"weight,omitempty"`
	FromAnnotations []catalog.Annotation `json:"from_annotations,omitempty"`
	FromEmbed       *catalog.Embed       `json:"from_embed,omitempty"`
	// RevertsTo tells apart two versions that have one schema, and other values.
	RevertsTo int `json:"reverts_to,omitempty"`
	// Added and Removed name interfaces or annotations. An edited annotation is in both.
	Added   []string `json:"added,omitempty"`
	Removed []string `json:"removed,omitempty"`
	Mode    Mode     `json:"mode,omitempty"`

	Stored     *string     `json:"stored,omitempty"`
	Definition *Definition `json:"definition,omitempty"`
	Column     *Column     `json:"column,omitempty"`

	Gate       Gate        `json:"gate,omitempty"`
	Passed     *bool       `json:"passed,omitempty"`
	Evidence   []Evidence  `json:"evidence,omitzero"`
	Activation *Activation `json:"activation,omitempty"`

	Entity string `json:"entity,omitempty"`
	Reason string `json:"reason,omitempty"`
	// Remedy is the text of Fixes.
	Remedy string     `json:"remedy,omitempty"`
	Fixes  diag.Fixes `json:"fixes,omitempty"`

	// Version is the one that the step belongs to, in a plan of several.
	Version int  `json:"schema_version,omitempty"`
	Tier    Tier `json:"tier"`
	Code    Code `json:"code,omitempty"`
	// Breaks is nil only in a version that release 0.1.0 published.
	Breaks []Role `json:"breaks,omitzero"`
	// Denied says that Options.Deny lists the step's kind, or what it breaks.
	Denied bool          `json:"denied,omitempty"`
	Pos    diag.Position `json:"position"`
	// FromPos is where the accepted schema declares what the step drops.
	FromPos *diag.Position `json:"from_position,omitempty"`
	// Checks are to be evaluated against Plan.Catalog.
	Checks []Check `json:"checks,omitempty"`
	Effect *Effect `json:"effect,omitempty"`
	// Rows is the count of Effect, for whoever has the data to fill.
	Rows *int64 `json:"rows,omitempty"`
	// Examples is for the same to fill, if Effect asks for them. They are data, so no version keeps them.
	Examples []Example `json:"examples,omitempty"`
}

// SetFixes sets Fixes and Remedy.
func (s *Step) SetFixes(fixes ...diag.Fix) { s.Fixes, s.Remedy = fixes, diag.Fixes(fixes).String() }

// Blocks reports whether the step alone refuses its plan: it is unsupported,
// denied, or a gate that failed.
func (s Step) Blocks() bool {
	return s.Kind == UnsupportedChange || s.Denied || s.Passed != nil && !*s.Passed
}

// Type gives the name of the type that the step is about, or "".
func (s Step) Type() string {
	switch {
	case s.TypeName != "":
		return s.TypeName
	case s.Name != "":
		return s.Name
	}
	return s.To
}

// Subject names what the step changes, such as "Person" or "Person.age".
func (s Step) Subject() string {
	switch {
	case s.PropertyName != "":
		return s.Type() + "." + s.PropertyName
	case s.Type() != "":
		return s.Type()
	}
	return "graph"
}

// Summary says in a few words what the step does to its Subject. It may hold
// any text of the schema, unescaped.
func (s Step) Summary() string {
	// A step that was decoded or built by hand may lack what its kind describes.
	if spec := s.Kind.spec(); spec.describe != nil && (spec.complete == nil || spec.complete(&s)) {
		return spec.describe(&s)
	}
	return string(s.Kind)
}

// String gives the subject, the summary, the tier and any code.
func (s Step) String() string {
	grade := string(s.Tier)
	if s.Code != "" {
		grade += ", " + string(s.Code)
	}
	return s.Subject() + ": " + s.Summary() + " (" + grade + ")"
}

// validate makes a safe step a validated one if there is anything to check.
func (s *Step) validate(checks ...Check) {
	if len(checks) == 0 {
		return
	}
	if s.Tier == Safe {
		s.Tier, s.Code = Validated, checks[0].Code
	}
	s.Checks = slices.Concat(s.Checks, checks)
}
