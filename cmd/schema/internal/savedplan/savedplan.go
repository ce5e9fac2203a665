// Package savedplan is the file that `plan --out` writes and `apply --plan` holds a fresh plan against.
package savedplan

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	jsonv2 "github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/warpschema/warpschema/cmd/schema/internal/atomicfile"
	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/planner"
)

const (
	recordKind = "warpschema-plan"
	format     = 1
	// maxPart bounds one step, which is all that is in memory at a time.
	maxPart = 4 * grammar.MaxSize
)

type header struct {
	Kind        string `json:"kind"`
	Format      int    `json:"format"`
	Fingerprint string `json:"fingerprint"`
}

// Write saves a plan. Violations are left out, because they quote the data.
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

// Fingerprints gives the one that the named file states, and that of the steps which it lists.
// Neither is ever empty.
func Fingerprints(name string) (plan, steps string, err error) {
	file, err := os.Open(name)
	if err != nil {
		return "", "", err
	}
	defer file.Close()
	r := reader{part: io.LimitedReader{R: grammar.NewTextReader(file), N: maxPart}, steps: planner.StepsFingerprint(func(func(planner.Step) bool) {})}
	err = r.explain(r.read())
	if _, unreadable := errors.AsType[*os.PathError](err); unreadable {
		return "", "", err
	}
	switch {
	case r.Kind == recordKind && r.Format > format:
		return "", "", fmt.Errorf("%s is a saved plan of format %d, and this release reads format %d: upgrade, or save the plan again",
			name, r.Format, format)
	case err == nil && (r.Kind != recordKind || r.Format != format || r.Fingerprint == ""):
		err = errors.New("it lacks the kind, format or fingerprint of one")
	}
	if err != nil {
		return "", "", fmt.Errorf("%s is not a saved plan: %w; write one with `schema plan FILE --out PLAN`", name, err)
	}
	return r.Fingerprint, r.steps, nil
}

// reader does not use encoding/json, which takes a field twice or in any letter case, and so
// could read other steps than a reviewer does.
type reader struct {
	header
	steps string
	part  io.LimitedReader
	in    *jsontext.Decoder
}

func (r *reader) read() error {
	r.in = jsontext.NewDecoder(&r.part)
	if err := r.expect('{'); err != nil {
		return err
	}
	for r.in.PeekKind() == '"' {
		field, err := r.in.ReadToken()
		if err != nil {
			return err
		}
		switch field.String() {
		case "kind":
			err = jsonv2.UnmarshalDecode(r.in, &r.Kind)
		case "format":
			err = jsonv2.UnmarshalDecode(r.in, &r.Format)
		case "fingerprint":
			err = jsonv2.UnmarshalDecode(r.in, &r.Fingerprint)
		case "steps":
			err = r.readSteps()
		default:
			err = r.in.SkipValue()
		}
		if err != nil {
			return err
		}
	}
	return r.expect('}')
}

func (r *reader) readSteps() error {
	err := r.expect('[')
	r.steps = planner.StepsFingerprint(func(yield func(planner.Step) bool) {
		for err == nil && r.in.PeekKind() != ']' {
			var s planner.Step
			if err = jsonv2.UnmarshalDecode(r.in, &s); err != nil || !yield(s) {
				return
			}
			r.part.N = maxPart
		}
	})
	if err != nil {
		return err
	}
	return r.expect(']')
}

func (r *reader) expect(bracket jsontext.Kind) error {
	token, err := r.in.ReadToken()
	if err == nil && token.Kind() != bracket {
		return fmt.Errorf("a %q is missing", bracket.String())
	}
	return err
}

func (r *reader) explain(err error) error {
	mismatch, wrongType := errors.AsType[*jsonv2.SemanticError](err)
	syntax, malformed := errors.AsType[*jsontext.SyntacticError](err)
	switch ended := errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF); {
	case ended && r.part.N == 0:
		return fmt.Errorf("a part of it is over the limit of %d MiB", maxPart>>20)
	case ended:
		return errors.New("it is empty or cut short")
	case wrongType:
		return fmt.Errorf("it has an unexpected value at %.80s", mismatch.JSONPointer)
	case malformed:
		return fmt.Errorf("it is not valid JSON (%w)", syntax.Err)
	}
	return err
}
