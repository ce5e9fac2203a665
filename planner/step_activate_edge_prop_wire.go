package planner

import (
	"maps"
	"slices"
)

// ActivateEdgePropWire starts to write edge properties in their own wire form,
// for good: Activation.
const ActivateEdgePropWire Kind = "activate_edge_prop_wire"

// Activation records on whose word the edge-property cutover is made.
type Activation struct {
	ApprovedBy string `json:"approved_by,omitempty"`
	// Attested names the writers that were vouched for.
	Attested        []string `json:"attested,omitempty"`
	AttestedReaders bool     `json:"attested_readers,omitempty"`
	// Retired gives the last patch of each writer that this step says will never write again. So a
	// saved plan is stale once one of them does.
	Retired map[string]string `json:"retired,omitempty"`
	// Fence makes old clients fail instead of diverging.
	Fence bool `json:"fence,omitempty"`
	// LocksOut names the clients that can no longer use the graph.
	LocksOut string `json:"locks_out,omitempty"`
}

// ActivateStep gives the step that follows the gates, for Plan.Append.
func ActivateStep(activation Activation) Step {
	s := Step{Kind: ActivateEdgePropWire, Tier: Destructive, Code: CodeActivateWire, Activation: &activation}
	s.breaking(activation.Fence, activation.Fence) // without the fence, the gates vouch for every client
	return s
}

var activateEdgePropWire = kindSpec{
	kind:     ActivateEdgePropWire,
	complete: func(s *Step) bool { return s.Activation != nil },
	describe: func(s *Step) string {
		text := "write edge properties as EdgePropSet"
		if s.Activation.Fence {
			text += ", fenced"
		}
		text += listed("; retire ", slices.Sorted(maps.Keys(s.Activation.Retired)))
		if s.Activation.LocksOut != "" {
			text += "; locks out " + s.Activation.LocksOut
		}
		return text
	},
}
