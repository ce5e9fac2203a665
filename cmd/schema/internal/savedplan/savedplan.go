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
	// maxPart bounds one step, which is all that is in memory at a time.
	maxPart = 4 * grammar.MaxSize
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
	h, err := readHeader(grammar.NewTextReader(file))
	if _, unreadable := errors.AsType[*os.PathError](err); unreadable {
		return "", err
	}
	switch {
	case h.Kind == recordKind && h.Format > format:
		return "", fmt.Errorf("%s is a saved plan of format %d, and this release reads format %d: upgrade, or save the plan again",
			name, h.Format, format)
	case err == nil && (h.Kind != recordKind || h.Format != format || h.Fingerprint == ""):
		err = errors.New("it lacks the kind, format or fingerprint of one")
	}
	if err != nil {
		return "", fmt.Errorf("%s is not a saved plan: %w; write one with `schema plan FILE --out PLAN`", name, err)
	}
	return h.Fingerprint, nil
}

func readHeader(text io.Reader) (h header, err error) {
	part := &io.LimitedReader{R: filling{text}, N: maxPart}
	in := json.NewDecoder(part)
	err = h.decode(in, func() { part.N = maxPart })
	mismatch, wrongType := errors.AsType[*json.UnmarshalTypeError](err)
	switch ended := errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF); {
	case ended && part.N == 0:
		err = fmt.Errorf("a part of it is over the limit of %d MiB", maxPart>>20)
	case ended:
		err = errors.New("it is empty or cut short")
	case wrongType:
		err = fmt.Errorf("it has an unexpected %.40s", mismatch.Value)
	default:
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
			err = fmt.Errorf("it is not valid JSON (%w)", syntax)
		}
	}
	return h, err
}

func (h *header) decode(in *json.Decoder, stepRead func()) error {
	if err := expect(in, '{'); err != nil {
		return err
	}
	for in.More() {
		field, err := in.Token()
		switch {
		case err != nil:
		case field == "kind":
			err = in.Decode(&h.Kind)
		case field == "format":
			err = in.Decode(&h.Format)
		case field == "fingerprint":
			err = in.Decode(&h.Fingerprint)
		case field == "steps":
			err = skipSteps(in, stepRead)
		default:
			err = in.Decode(new(json.RawMessage))
		}
		if err != nil {
			return err
		}
	}
	return expect(in, '}')
}

func skipSteps(in *json.Decoder, stepRead func()) error {
	if err := expect(in, '['); err != nil {
		return err
	}
	for ; in.More(); stepRead() {
		if err := in.Decode(&struct{}{}); err != nil {
			return err
		}
	}
	return expect(in, ']')
}

func expect(in *json.Decoder, bracket json.Delim) error {
	token, err := in.Token()
	if err == nil && token != bracket {
		return fmt.Errorf("a %q is missing", bracket)
	}
	return err
}

// filling fills each buffer, because the decoder scans a run of blanks again after every read.
type filling struct{ io.Reader }

func (f filling) Read(p []byte) (n int, err error) {
	for n < len(p) && err == nil {
		var more int
		more, err = f.Reader.Read(p[n:])
		n += more
	}
	return n, err
}
