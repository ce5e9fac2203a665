// Package cutover decides whether a graph is ready to write edge properties in
// their own wire form, which git-warp 11 drops without a word.
package cutover

import (
	"fmt"
	"maps"
	"slices"

	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/planner"
	"github.com/warpschema/warpschema/warp"
	"github.com/warpschema/warpschema/warp/patch"
	"github.com/warpschema/warpschema/warp/storage"
)

// edgePropSchema is the patch schema that only a writer of the new form uses.
const edgePropSchema = 4

// Steps gives a step for each gate, and then the activation.
func Steps(audit *warp.Audit, tips patch.Frontier, request planner.Activation, scope diag.Scope) []planner.Step {
	compact := diag.Fix{
		Text: "History cannot be changed. Remove or replace these with the client that wrote them, " +
			"then copy today's data to a new store and cut that over:",
		Commands: []diag.Command{scope.Schema("compact", "--into", "NEW_DIR")},
	}
	return []planner.Step{
		identifiers(audit, compact), roundTrip(audit, compact), writers(Tips(audit.Patches, tips), request),
		readers(request), approval(request), activation(request),
	}
}

// Amendment gives the steps that add attestations or the fence after the cutover.
// The other gates do not apply: a fence is needed most when an old writer would fail them.
func Amendment(request planner.Activation) []planner.Step {
	return []planner.Step{approval(request), activation(request)}
}

// Unfit gives the gate that a graph of git-warp 17 or later fails.
func Unfit(form patch.Form) planner.Step {
	return failed(planner.GateForm, []planner.Evidence{{
		Detail: "the graph is in the form of " + form.Clients() + ", which can carry neither patch schema 4 nor the fence",
	}}, diag.Fix{Text: "Leave out --edge-prop-cutover. It protects a graph from git-warp 11, which cannot read what is written to this one."})
}

func activation(request planner.Activation) planner.Step {
	request.LocksOut = "git-warp before 12.3, which silently misses every later edge property; " +
		"and git-warp's own sync protocol (syncWith), which fails with E_SCHEMA_UNSUPPORTED in 14 and 15"
	if request.Fence {
		request.LocksOut = "every JavaScript client, git-warp 11 to 17 and presumably later: each fails with an error; and so their sync protocol"
	}
	return planner.ActivateStep(request)
}

func passed(gate planner.Gate, detail string) planner.Step {
	return planner.GateStep(gate, true, []planner.Evidence{{Detail: detail}}, "")
}

func evidenceOf(findings []warp.AuditFinding) (evidence []planner.Evidence) {
	for _, f := range findings {
		evidence = append(evidence, planner.Evidence{Writer: f.Writer, Commit: f.Commit.String(), Identifier: f.Identifier, Detail: f.Detail})
	}
	return evidence
}

func failed(gate planner.Gate, evidence []planner.Evidence, fixes ...diag.Fix) planner.Step {
	step := planner.GateStep(gate, false, evidence, "")
	step.SetFixes(fixes...)
	return step
}

func identifiers(audit *warp.Audit, fix diag.Fix) planner.Step {
	if len(audit.Reserved) > 0 {
		return failed(planner.GateIdentifiers, evidenceOf(audit.Reserved), fix)
	}
	return passed(planner.GateIdentifiers, fmt.Sprintf("no reserved byte in history (patches: %d, ops: %d)", len(audit.Patches), audit.Ops))
}

func roundTrip(audit *warp.Audit, fix diag.Fix) planner.Step {
	evidence := evidenceOf(audit.Irreversible)
	if audit.LegacyDigest != audit.NewDigest {
		evidence = append(evidence, planner.Evidence{
			Detail: fmt.Sprintf("the state hashes to %.12s in the legacy form and to %.12s in the new one", audit.LegacyDigest, audit.NewDigest),
		})
	}
	if len(evidence) > 0 {
		return failed(planner.GateRoundTrip, evidence, fix)
	}
	return passed(planner.GateRoundTrip, fmt.Sprintf("the state, edge properties included, hashes to %.12s in both forms", audit.NewDigest))
}

// Tips gives each writer's last patch, if it is among the patches.
func Tips(patches []warp.PatchInfo, frontier patch.Frontier) map[string]warp.PatchInfo {
	byCommit := make(map[storage.Hash]warp.PatchInfo, len(frontier))
	for _, p := range patches {
		byCommit[p.Commit] = p
	}
	tips := map[string]warp.PatchInfo{}
	for writer, commit := range frontier {
		if tip, ok := byCommit[commit]; ok {
			tips[writer] = tip
		}
	}
	return tips
}

// Proof says how a patch shows that its writer reads the new form, or gives "".
// git-warp 11 to 16 write the same bytes, so their patches show nothing.
func Proof(p warp.PatchInfo) string {
	switch {
	case !p.Stamp.IsZero():
		return "its last patch was written by this tool"
	case p.RawEdgeProps > 0 || p.Schema == edgePropSchema:
		return "its last patch is in the new form"
	case p.Chunked:
		return "its last patch was written by git-warp 17 or later"
	}
	return ""
}

func writers(tips map[string]warp.PatchInfo, request planner.Activation) planner.Step {
	var doubts, proofs []planner.Evidence
	var flags []string
	for _, writer := range slices.Sorted(maps.Keys(tips)) {
		evidence := planner.Evidence{Writer: writer, Commit: tips[writer].Commit.String(), Detail: Proof(tips[writer])}
		switch {
		case request.Retired[writer] != "":
			evidence.Detail = "retired"
		case evidence.Detail != "":
		case slices.Contains(request.Attested, writer):
			evidence.Detail = "attested"
		case request.Fence:
			evidence.Detail = "the fence will stop it"
		}
		if evidence.Detail != "" {
			proofs = append(proofs, evidence)
			continue
		}
		evidence.Detail = "its last patch could have been written by git-warp 11"
		doubts, flags = append(doubts, evidence), append(flags, "--attest="+writer)
	}
	if len(doubts) > 0 {
		return failed(planner.GateWriters, doubts,
			diag.Fix{Text: "Make sure that each of these runs git-warp 12.3 or newer, and then vouch for it:", Flags: flags},
			diag.Fix{Text: "For one that will never write again, give --retire in place of --attest. For one that cannot be reached, give --fence."})
	}
	for _, writer := range slices.Concat(request.Attested, slices.Sorted(maps.Keys(request.Retired))) {
		if _, known := tips[writer]; !known {
			proofs = append(proofs, planner.Evidence{Writer: writer, Detail: "vouched for, though it has no patch here"})
		}
	}
	if len(proofs) == 0 {
		return passed(planner.GateWriters, "the graph has no writers")
	}
	return planner.GateStep(planner.GateWriters, true, proofs, "")
}

func readers(request planner.Activation) planner.Step {
	switch {
	case request.Fence:
		return passed(planner.GateReaders, "the fence stops every JavaScript client")
	case request.AttestedReaders:
		return passed(planner.GateReaders, "all readers are attested to be git-warp 12.3 or newer, and not to use its sync protocol")
	}
	return failed(planner.GateReaders, []planner.Evidence{{Detail: "readers leave no trace in the graph, and nobody has vouched for them"}},
		diag.Fix{Text: "Vouch that all of them are git-warp 12.3 or newer, and exchange patches through Git, never through git-warp's own sync protocol:", Flags: diag.Command{"--attest-readers"}},
		diag.Fix{Text: "Or make every JavaScript client fail with an error:", Flags: diag.Command{"--fence"}})
}

func approval(request planner.Activation) planner.Step {
	if request.ApprovedBy != "" {
		return passed(planner.GateApproval, "approved by "+request.ApprovedBy)
	}
	return failed(planner.GateApproval, []planner.Evidence{{Detail: "nobody has approved the cutover"}},
		diag.Fix{Text: "It cannot be undone, so name the one who answers for it:", Flags: diag.Command{"--approved-by", "NAME"}})
}
