package planner

import "slices"

// Code names a rule in a way that scripts can match. OG-DS codes are drops and
// other destructive steps, OG-MF-1xx refusals, OG-MF-2xx warnings and OG-MF-3xx notes.
type Code string

// The codes. Codes gives the meaning of each.
const (
	CodeDropNode      Code = "OG-DS-102"
	CodeDropEdge      Code = "OG-DS-103"
	CodeDropProperty  Code = "OG-DS-104"
	CodeDropVector    Code = "OG-DS-105"
	CodeDropInterface Code = "OG-DS-106"
	CodeActivateWire  Code = "OG-DS-107"

	CodeAddRequired     Code = "OG-MF-103"
	CodeMakeRequired    Code = "OG-MF-104"
	CodeNarrowEnum      Code = "OG-MF-105"
	CodeTypeChange      Code = "OG-MF-106"
	CodeStringToEnum    Code = "OG-MF-107"
	CodeUnique          Code = "OG-MF-108"
	CodeRange           Code = "OG-MF-109"
	CodePattern         Code = "OG-MF-110"
	CodeCardinality     Code = "OG-MF-111"
	CodeEndpoints       Code = "OG-MF-112"
	CodeMisfit          Code = "OG-MF-113"
	CodeMissing         Code = "OG-MF-114"
	CodeConvert         Code = "OG-MF-115"
	CodeOverwrite       Code = "OG-MF-116"
	CodeRestore         Code = "OG-MF-117"
	CodeDanglingHint    Code = "OG-MF-118"
	CodeConflictingHint Code = "OG-MF-119"
	CodeBinding         Code = "OG-MF-120"
	CodeUnclaimed       Code = "OG-MF-121"
	CodeGate            Code = "OG-MF-122"
	CodeDenied          Code = "OG-MF-123"
	CodeEmpty           Code = "OG-MF-124"
	CodeUndoes          Code = "OG-MF-125"
	CodeRemote          Code = "OG-MF-126"
	CodeStale           Code = "OG-MF-127"
	CodeUnreadable      Code = "OG-MF-128"
	CodeCycle           Code = "OG-MF-129"
	CodeCompute         Code = "OG-MF-130"
	CodeAssert          Code = "OG-MF-131"
	CodeRevert          Code = "OG-MF-132"
	CodeCannotGoBack    Code = "OG-MF-133"
	CodeHistory         Code = "OG-MF-134"
	CodeOtherVersion    Code = "OG-MF-135"

	CodeLooksRenamed   Code = "OG-MF-201"
	CodeDefaultChanged Code = "OG-MF-202"
	CodeKeyReused      Code = "OG-MF-203"
	CodeValueReused    Code = "OG-MF-204"
	CodeEpochChanged   Code = "OG-MF-205"
	CodeWeightChanged  Code = "OG-MF-206"
	CodeStoredSuffixed Code = "OG-MF-207"
	CodeSchemaWarning  Code = "OG-MF-208"
	CodeUnfinished     Code = "OG-MF-209"
	CodeEmptied        Code = "OG-MF-210"
	CodeHintSpent      Code = "OG-MF-211"
	CodeOtherGraph     Code = "OG-MF-212"
	CodeValuesInIDs    Code = "OG-MF-213"
	CodeOldClients     Code = "OG-MF-214"
	CodeStaleBranch    Code = "OG-MF-215"
	CodeUnportable     Code = "OG-MF-216"
	CodeDormant        Code = "OG-MF-217"
	CodeEmptiedRows    Code = "OG-MF-218"
	CodeKeyAmbiguous   Code = "OG-MF-219"
	CodeJSONText       Code = "OG-MF-220"
	CodeLooksRescaled  Code = "OG-MF-221"
	CodeRollback       Code = "OG-MF-222"
	CodeStaysHidden    Code = "OG-MF-223"
	CodeLateRename     Code = "OG-MF-224"
	CodeStaysErased    Code = "OG-MF-225"
	CodePassedOver     Code = "OG-MF-226"
	CodeOnlyHints      Code = "OG-MF-227"
	CodeStillWritten   Code = "OG-MF-228"
	CodeArrived        Code = "OG-MF-229"

	CodeFirstSchema  Code = "OG-MF-301"
	CodeBytesRemain  Code = "OG-MF-302"
	CodeMoved        Code = "OG-MF-303"
	CodeNewFormat    Code = "OG-MF-304"
	CodeOtherData    Code = "OG-MF-305"
	CodeClientCopies Code = "OG-MF-306"
	CodeOneWay       Code = "OG-MF-307"
	CodeReverted     Code = "OG-MF-308"
	CodeRevisions    Code = "OG-MF-309"
)

// CodeInfo explains a code.
type CodeInfo struct {
	Code  Code
	Title string
}

var codes = []CodeInfo{
	{CodeDropNode, "a node type is dropped"},
	{CodeDropEdge, "an edge type is dropped"},
	{CodeDropProperty, "a property is dropped"},
	{CodeDropVector, "a vector property is dropped"},
	{CodeDropInterface, "an interface is dropped"},
	{CodeActivateWire, "edge properties move to their own wire form"},
	{CodeAddRequired, "a new required property needs a value in every row"},
	{CodeMakeRequired, "a property that becomes required needs a value in every row"},
	{CodeNarrowEnum, "no row may hold a value that an enum loses"},
	{CodeTypeChange, "a type change that can fail on data needs @convert"},
	{CodeStringToEnum, "a String that becomes an enum may hold only its values"},
	{CodeUnique, "no two rows may agree on a @key or @unique"},
	{CodeRange, "values must lie in their @range"},
	{CodePattern, "values must match their @check"},
	{CodeCardinality, "each source node must have as many edges as @card allows"},
	{CodeEndpoints, "no edge may join the former ends of its type"},
	{CodeMisfit, "values must be of their property's type"},
	{CodeMissing, "a required property must have a value"},
	{CodeConvert, "each value must convert to the new type and back"},
	{CodeOverwrite, "a merge or rename may not change a cell that has a value"},
	{CodeRestore, "restored data must fit the schema"},
	{CodeDanglingHint, "a hint must name something that exists"},
	{CodeConflictingHint, "hints may not contradict each other or the accepted schema"},
	{CodeBinding, "a type's id prefix or edge label is fixed, and its own"},
	{CodeUnclaimed, "a difference has no step to make it"},
	{CodeGate, "a readiness gate must pass"},
	{CodeDenied, "a kind of step is denied"},
	{CodeEmpty, "a schema with no types may not drop rows unasked"},
	{CodeUndoes, "a plan may not undo a version that this clone has not seen"},
	{CodeRemote, "this clone and the remote must be able to sync"},
	{CodeStale, "the plan must be the saved one"},
	{CodeUnreadable, "an annotation that would act must be one that can be read"},
	{CodeCycle, "no edge of an @acyclic type may lie on a cycle"},
	{CodeCompute, "an expression must give each row a value of its property's type"},
	{CodeAssert, "no row may break an @assert"},
	{CodeRevert, "a revert must be able to give the earlier version"},
	{CodeCannotGoBack, "each write since must have a value in the earlier version"},
	{CodeHistory, "the file's history must lead from the accepted schema"},
	{CodeOtherVersion, "the schema is not at the expected version"},
	{CodeLooksRenamed, "a drop and an add look like a rename"},
	{CodeDefaultChanged, "rows without a value will read differently"},
	{CodeKeyReused, "a property key gets a new meaning"},
	{CodeValueReused, "a remapped value gets a new meaning"},
	{CodeEpochChanged, "an epoch number gets a new meaning"},
	{CodeWeightChanged, "traversals will read another weight"},
	{CodeStoredSuffixed, "a new type is stored under a numbered name"},
	{CodeSchemaWarning, "the schema is legal but suspect"},
	{CodeUnfinished, "an earlier hard drop or fence is not finished"},
	{CodeEmptied, "a schema with no types drops all that there are"},
	{CodeHintSpent, "a hint has acted before, and does not act again"},
	{CodeOtherGraph, "the graph or the store may be misnamed"},
	{CodeValuesInIDs, "erased values live on in ids"},
	{CodeOldClients, "old clients will still read erased values"},
	{CodeStaleBranch, "the revision has changes that this branch lacks"},
	{CodeUnportable, "the graph's clients cannot read an encoding"},
	{CodeDormant, "an annotation that was metadata stays so"},
	{CodeEmptiedRows, "an expression leaves rows without their value"},
	{CodeKeyAmbiguous, "an old value of a computed key cannot be told from a new one"},
	{CodeJSONText, "JSON text would become one item of a list"},
	{CodeLooksRescaled, "a drop and an add look like a change of unit"},
	{CodeRollback, "the file is an earlier version, but this is no revert"},
	{CodeStaysHidden, "a name that a soft drop left behind starts empty"},
	{CodeLateRename, "a rename comes after its drop and add"},
	{CodeStaysErased, "a revert does not bring back a hard drop"},
	{CodePassedOver, "a revision that cannot be planned is passed over"},
	{CodeOnlyHints, "removing hints does not undo them"},
	{CodeStillWritten, "a client still writes what a cleanup would erase"},
	{CodeFirstSchema, "there is no schema yet, so all of it is new"},
	{CodeBytesRemain, "erased bytes stay in history"},
	{CodeMoved, "the schema had another path at the revision"},
	{CodeNewFormat, "the last release will no longer read the store"},
	{CodeOtherData, "the plan is not of the live graph"},
	{CodeClientCopies, "erased values stay in git-warp's own copies"},
	{CodeOneWay, "a computed value flows one way"},
	{CodeReverted, "the file must go back with the schema"},
	{CodeRevisions, "what the file's history brings"},
}

// Codes lists every code, in order.
func Codes() []CodeInfo { return slices.Clone(codes) }
