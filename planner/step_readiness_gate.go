package planner

// ReadinessGate is a condition of the edge-property cutover: Gate, Passed,
// Evidence, Remedy.
const ReadinessGate Kind = "readiness_gate"

// Gate names a condition of the edge-property cutover.
type Gate string

// The gates.
const (
	// GateIdentifiers: nothing in history breaks the rules on reserved bytes.
	GateIdentifiers Gate = "identifiers"
	// GateRoundTrip: the graph is the same in both wire forms.
	GateRoundTrip Gate = "round_trip"
	// GateWriters: each writer shows, or is vouched for, that it reads the new form.
	GateWriters Gate = "writers"
	// GateReaders: all readers are vouched for, or a fence stops the old ones.
	GateReaders Gate = "readers"
	// GateForm: the graph is stored as git-warp 11 to 16 store it. Only its failure is a step.
	GateForm Gate = "form"
	// GateApproval: someone has put their name to the cutover.
	GateApproval Gate = "approval"
)

// Evidence is one fact for or against a gate.
type Evidence struct {
	Writer     string `json:"writer,omitempty"`
	Commit     string `json:"commit,omitempty"`
	Identifier string `json:"identifier,omitempty"`
	Detail     string `json:"detail"`
}

// GateStep gives the step for a gate that was evaluated, for Plan.Append.
func GateStep(gate Gate, passed bool, evidence []Evidence, remedy string) Step {
	return Step{
		Kind: ReadinessGate, Tier: Validated, Code: CodeGate,
		Gate: gate, Passed: &passed, Evidence: append([]Evidence{}, evidence...), Remedy: remedy,
	}
}

var readinessGate = kindSpec{
	kind:     ReadinessGate,
	complete: func(s *Step) bool { return s.Passed != nil },
	describe: func(s *Step) string {
		if *s.Passed {
			return "gate " + string(s.Gate) + " passed"
		}
		return "gate " + string(s.Gate) + " failed"
	},
}
