// Package savedplan is the file that `plan --out` writes and `apply --plan` holds a fresh plan against.
package savedplan

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/warpschema/warpschema/cmd/schema/internal/atomicfile"
	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/planner"
)

const (
	recordKind = "warpschema-plan"
	format     = 1
	// maxSize is far above the plan of the largest schema.
	maxSize = 32 * grammar.MaxSize
)

type header struct {
	Kind        string `json:"kind"`
	Format      int    `json:"format"`
	Fingerprint string `json:"fingerprint"`
}

// Write saves a plan. Its steps are for the reviewer; only the fingerprint is read
// back. Violations are left out, because they quote the data.
func Write(name string, plan *planner.Plan) error {
	record, err := json.MarshalIndent(struct {
		header
		Steps []planner.Step `json:"steps"`
	}{header{recordKind, format, plan.Fingerprint()}, plan.Steps}, "", "  ")
	if err != nil {
		return err
	}
	return atomicfile.Write(name, append(record, '\n'))
}

// Fingerprint gives that of the plan in the named file. It is never empty.
func Fingerprint(name string) (string, error) {
	file, err := os.Open(name)
	if err != nil {
		return "", err
	}
	defer file.Close()
	var h header
	err = json.NewDecoder(io.LimitReader(grammar.NewTextReader(file), maxSize)).Decode(&h)
	if _, unreadable := errors.AsType[*os.PathError](err); unreadable {
		return "", err
	}
	switch {
	case h.Kind == recordKind && h.Format > format:
		return "", fmt.Errorf("%s is a saved plan of format %d, and this release reads format %d: upgrade, or save the plan again",
			name, h.Format, format)
	case err != nil || h.Kind != recordKind || h.Format != format || h.Fingerprint == "":
		return "", fmt.Errorf("%s is not a saved plan: write one with `schema plan FILE --out PLAN`", name)
	}
	return h.Fingerprint, nil
}
