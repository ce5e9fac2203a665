package planner

import (
	"cmp"
	"iter"
	"strings"

	"github.com/warpschema/warpschema/catalog"
	"github.com/warpschema/warpschema/grammar/diag"
)

// Gravity says how a Notice bears on the decision to apply a plan.
type Gravity int

// The gravities, gravest first.
const (
	// Refuses is for all that keeps a plan from being applied.
	Refuses Gravity = iota
	// Drops is for a step that takes data out of sight, or cannot be undone.
	Drops
	// Warns is for a probable slip, or a consequence that is easily missed.
	Warns
	// Informs is for the rest.
	Informs
)

// Notice is one thing that a plan's reviewer must be told. Its text is not escaped.
type Notice struct {
	Gravity Gravity
	Code    Code
	// Subject is empty if the notice is about the whole plan, or Message names its subject.
	Subject string
	Message string
	Pos     diag.Position
	Fixes   diag.Fixes
	// Step, Violation and Warning point into the plan, at whichever the notice comes from.
	Step      *Step
	Violation *Violation
	Warning   *Warning
}

// Headline gives the subject and the message.
func (n Notice) Headline() string {
	if n.Subject == "" {
		return n.Message
	}
	return n.Subject + ": " + n.Message
}

// Notices yields them gravest first. Every report, Refused and an apply's refusal are
// drawn from this one list, so that none can leave out what another tells.
func (p *Plan) Notices() iter.Seq[Notice] {
	return func(yield func(Notice) bool) {
		_ = p.refusals(yield) && p.drops(yield) && warnings(Warns, p.Warnings, yield) && p.examples(yield) &&
			warnings(Informs, p.Notes, yield) && p.passedGates(yield)
	}
}

func (p *Plan) refusals(yield func(Notice) bool) bool {
	for _, r := range p.Refusals {
		if !yield(Notice{Gravity: Refuses, Code: r.Code, Message: r.Message, Fixes: r.Fixes.Or(r.Remedy)}) {
			return false
		}
	}
	for i := range p.Steps {
		s := &p.Steps[i]
		if (s.Kind == UnsupportedChange || s.Passed != nil && !*s.Passed) && !yield(s.notice(Refuses)) || s.Denied && !yield(s.denial(p.deny)) {
			return false
		}
	}
	for i := range p.Violations {
		if !yield(p.Violations[i].notice()) {
			return false
		}
	}
	return true
}

func (p *Plan) drops(yield func(Notice) bool) bool {
	for i := range p.Steps {
		if s := &p.Steps[i]; s.Loses() && !yield(s.notice(Drops)) {
			return false
		}
	}
	return true
}

func (p *Plan) examples(yield func(Notice) bool) bool {
	for i := range p.Steps {
		if s := &p.Steps[i]; len(s.Examples) > 0 && !yield(s.notice(Informs)) {
			return false
		}
	}
	return true
}

func (p *Plan) passedGates(yield func(Notice) bool) bool {
	for i := range p.Steps {
		if s := &p.Steps[i]; s.Passed != nil && *s.Passed && len(s.Evidence) > 0 && !yield(s.notice(Informs)) {
			return false
		}
	}
	return true
}

func warnings(gravity Gravity, list []Warning, yield func(Notice) bool) bool {
	for i, w := range list {
		n := Notice{Gravity: gravity, Code: w.Code, Message: w.Message, Pos: w.Pos, Warning: &list[i]}
		if w.Fixes != nil {
			n.Fixes = *w.Fixes
		}
		if n.Fixes = n.Fixes.Or(w.Remedy); !yield(n) {
			return false
		}
	}
	return true
}

// Loses reports whether the step drops a type or a property, or cannot be undone. An interface
// has no data to lose: its implementers have steps of their own.
func (s Step) Loses() bool {
	return s.TypeKind != catalog.Interface && (s.Mode != "" || s.Tier == Destructive)
}

func (s *Step) notice(gravity Gravity) Notice {
	n := Notice{Gravity: gravity, Code: s.Code, Subject: s.Subject(), Message: s.Summary(), Pos: s.Pos, Step: s}
	if s.Kind == ReadinessGate {
		n.Subject = ""
	}
	if gravity == Informs {
		n.Code = ""
	} else {
		n.Fixes = s.Fixes.Or(s.Remedy)
	}
	return n
}

func (s *Step) denial(deny []Kind) Notice {
	denied, message := cmp.Or(s.deniedBy(deny), s.Kind), string(s.Kind)+" is denied"
	if denied != s.Kind {
		message = string(s.Kind) + " " + strings.ReplaceAll(string(denied), "_", " ") + ", which is denied"
	}
	return Notice{
		Gravity: Refuses, Code: CodeDenied, Subject: s.Subject(), Pos: s.Pos, Step: s,
		Message: message, Fixes: diag.Fixes{advice("Undo the change, or take " + string(denied) + " out of --deny.")},
	}
}

func (v *Violation) notice() Notice {
	return Notice{Gravity: Refuses, Code: v.Code, Subject: v.Subject(), Message: v.Message, Pos: v.Pos, Fixes: v.Fixes.Or(v.Remedy), Violation: v}
}
