// Package report writes a plan for people, scripts, pull requests and workflow logs.
//
// Whatever a schema or the data holds stays text in each format.
package report

import (
	"io"

	"github.com/warpschema/warpschema/internal/planjson"
	"github.com/warpschema/warpschema/internal/safejson"
	"github.com/warpschema/warpschema/planner"
)

// Options adjust a text report.
type Options struct {
	// Color adds terminal colours.
	Color bool
	// Applied is the schema version that the plan was published as, if it was.
	Applied int
	// Warnings receives the warnings, if they are to go apart from the rest.
	Warnings io.Writer
}

// JSON writes the plan as one indented object, with its fingerprint and whether it is refused.
func JSON(w io.Writer, plan *planner.Plan) error {
	encoder := safejson.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(planjson.Of(plan))
}
