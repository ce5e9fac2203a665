package wire

import "github.com/warpschema/warpschema/warp/patch"

// IsCanonical reports whether an op is one that Decode could give: of a known kind,
// and no edge property still in the guise of a node's.
func IsCanonical(op *patch.Op) bool {
	if op.Kind == patch.NodePropSet && len(op.Node) > 0 && op.Node[0] == legacyPrefix {
		_, _, _, isEdge := SplitEdgeKey(op.Node[1:])
		return !isEdge
	}
	return patch.NodeAdd <= op.Kind && op.Kind <= patch.BlobValue
}
