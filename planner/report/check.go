package report

import (
	"bufio"
	"fmt"
	"io"
	"strings"

	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/internal/words"
	"github.com/warpschema/warpschema/planner"
)

// Check is how the data stands against a schema, in words that are not escaped yet.
type Check struct {
	Violations []planner.Violation
	// Failures fail the check as violations do, and Warnings do not.
	Failures, Warnings []string
	// Verdict is a word or two, and Grounds the rest of its sentence.
	Verdict, Grounds string
}

func (c Check) findings() (failures, warnings []finding, worst severity) {
	failures = sheet{Plan: &planner.Plan{Violations: c.Violations}}.findings(planner.Refuses)
	for _, message := range c.Failures {
		failures = append(failures, finding{severity: failure, message: message})
	}
	for _, message := range c.Warnings {
		warnings, worst = append(warnings, finding{severity: warning, message: message}), warning
	}
	if len(failures) > 0 {
		worst = failure
	}
	return failures, warnings, worst
}

// Markdown writes the check as a pull-request comment or a job's summary.
func (c Check) Markdown(w io.Writer) error {
	var b strings.Builder
	failures, warnings, worst := c.findings()
	fmt.Fprintf(&b, "### %s Schema check\n\n**%s:** %s.\n", verdictIcons[worst], prose(c.Verdict), prose(c.Grounds))
	writeWithin(&b, stepsBudget+obstaclesBudget, "finding", failures, markdownFinding)
	writeWithin(&b, warningsBudget+notesBudget, "warning", warnings, markdownFinding)
	_, err := io.WriteString(w, b.String())
	return err
}

// Check annotates the findings, and then writes the verdict.
func (a Annotator) Check(w io.Writer, c Check) error {
	out := bufio.NewWriter(w)
	failures, warnings, _ := c.findings()
	a.write(out, append(failures, warnings...))
	fmt.Fprintln(out, words.NoCommand(diag.Escape(c.Verdict+": "+c.Grounds+".")))
	return out.Flush()
}
