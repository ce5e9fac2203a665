package warptest

import (
	"encoding/json"
	"testing"
)

// Call is a name and its arguments, for inspect.mjs.
type Call []any

// Inspect makes calls on a graph through inspect.mjs, and gives the JSON of each answer.
func (c Client) Inspect(dir, graph string, calls ...Call) []json.RawMessage {
	c.t.Helper()
	return Ask[json.RawMessage](c, calls, "inspect.mjs", dir, graph)
}

// Visible is what a dump and a state from inspect.mjs have in common.
type Visible struct {
	Nodes map[string]map[string]any
	Edges []struct{ From, To, Label string }
}

// Parse reads JSON that must be valid.
func Parse[T any](t testing.TB, data []byte) (value T) {
	t.Helper()
	if err := json.Unmarshal(data, &value); err != nil {
		t.Fatalf("%v in %s", err, data)
	}
	return value
}
