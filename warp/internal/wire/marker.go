package wire

import "github.com/warpschema/warpschema/warp/storage"

// The marker is the ref that says a graph is in form 19.
const (
	MarkerName = "substrate-version"
	MarkerText = "git-warp-retained-substrate\nversion: 19\n"
	// RecoveryDir is where the migration to 19 keeps a graph's old refs, by run.
	RecoveryDir = "recovery/v18-to-v19/"
)

// MarkerID is the id of the blob that holds MarkerText.
var MarkerID, _ = storage.ParseHash("34e4961002abeccf110710d1138bc7cfa6883a45")
