package planner

import (
	"fmt"
	"slices"
	"strings"

	"github.com/warpschema/warpschema/grammar/diag"
)

// Kind is a kind of step.
type Kind string

// kindSpec is all that the planner knows about a kind of step. The three plan
// functions each add the steps of that kind which a change needs.
type kindSpec struct {
	kind Kind
	// adds says that the step brings in a type, a property or a constraint, and removes that it takes one out.
	adds, removes bool
	// retypes says that an expression does its work too.
	retypes bool

	planHeader   func(*typeChange)     // before the type's properties
	planProperty func(*propertyChange) // for each desired property
	planBody     func(*typeChange)     // after them

	replay        func(*replica, *Step)
	describe      func(*Step) string
	complete      func(*Step) bool // whether describe has the fields that it reads
	changesLayout func(*Step) bool
}

// kinds is in the order that one type's steps take.
var kinds = []*kindSpec{
	&unsupportedChange,
	&addType,
	&restoreType,
	&renameType,
	&changeImplements,
	&changeEndpoints,
	&changeCardinality,
	&updateTypeMetadata,
	&addProperty,
	&restoreProperty,
	&renameProperty,
	&computeProperty,
	&revertValues,
	&changeEnumConstraint,
	&changePropertyType,
	&changeEncoding,
	&changeNullability,
	&changeDefault,
	&updatePropertyMetadata,
	&dropProperty,
	&dropConstraint,
	&addConstraint,
	&dropType,
	&readinessGate,
	&activateEdgePropWire,
}

// Kinds lists every kind of step.
func Kinds() []Kind {
	list := make([]Kind, len(kinds))
	for i, spec := range kinds {
		list[i] = spec.kind
	}
	return list
}

// Rollback is no kind of step, but Options.Deny takes it, for a file that equals an earlier version.
const Rollback Kind = "rollback"

// Deniable lists all that Options.Deny takes.
func Deniable() []Kind { return append(Kinds(), Rollback, BreaksReaders, BreaksWriters) }

// Adds reports whether a step of this kind brings in a type, a property or a constraint.
func (k Kind) Adds() bool { return k.spec().adds }

// Removes reports whether a step of this kind takes out a type, a property or a constraint.
func (k Kind) Removes() bool { return k.spec().removes }

// spec gives an empty spec for an unknown kind.
func (k Kind) spec() *kindSpec {
	if i := slices.IndexFunc(kinds, func(spec *kindSpec) bool { return spec.kind == k }); i >= 0 {
		return kinds[i]
	}
	return &kindSpec{}
}

// checkKinds keeps a misspelt kind from denying nothing.
func checkKinds(list []Kind) error {
	for _, k := range list {
		if slices.Contains(Deniable(), k) {
			continue
		}
		var names []string
		for _, known := range Deniable() {
			names = append(names, string(known))
		}
		if near, ok := diag.Suggest(string(k), names); ok {
			return fmt.Errorf("cannot deny %q: no such kind of step; did you mean %s?", k, near)
		}
		return fmt.Errorf("cannot deny %q: no such kind of step; the kinds are %s", k, strings.Join(names, ", "))
	}
	return nil
}

func always(*Step) bool { return true }
