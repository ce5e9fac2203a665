package server

import (
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"os"
	"reflect"
	"strings"
	"unicode/utf8"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/warpschema/warpschema/applier"
	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/grammar/diag"
	"github.com/warpschema/warpschema/planner"
)

const maxBody = 32 << 20

// change is the body of a plan or an apply.
type change struct {
	Source          *string        `json:"schema_source"`
	AllowDataLoss   bool           `json:"allow_data_loss"`
	AllowEmpty      bool           `json:"allow_empty"`
	RevertTo        *int           `json:"revert_to"`
	ExpectedVersion *int           `json:"expected_version"`
	Deny            []planner.Kind `json:"deny"`
	Fingerprint     *string        `json:"fingerprint"`
	Message         string         `json:"message"`
}

// options refuses a guard that is 0 or empty, which would otherwise guard nothing.
func (c change) options() (options applier.Options, err error) {
	options = applier.Options{AllowDataLoss: c.AllowDataLoss, AllowEmpty: c.AllowEmpty, Deny: c.Deny, Message: c.Message}
	if options.RevertTo, err = versionIn("revert_to", c.RevertTo); err != nil {
		return options, err
	}
	if options.ExpectVersion, err = versionIn("expected_version", c.ExpectedVersion); err != nil {
		return options, err
	}
	if len(c.Message) > applier.MaxMessage {
		return options, fmt.Errorf("message is over the limit of %d bytes: shorten it", applier.MaxMessage)
	}
	if c.Fingerprint != nil {
		if options.Expect = *c.Fingerprint; options.Expect == "" {
			return options, errors.New("fingerprint is empty: give that of a plan, or leave the field out")
		}
	}
	for _, kind := range c.Deny {
		if err := checkDeniable(kind); err != nil {
			return options, err
		}
	}
	return options, nil
}

func versionIn(field string, given *int) (int, error) {
	if given == nil {
		return 0, nil
	} else if *given < 1 {
		return 0, fmt.Errorf("%s must be %s", field, aVersion)
	}
	return *given, nil
}

func checkDeniable(kind planner.Kind) error {
	var known []string
	for _, k := range planner.Deniable() {
		if known = append(known, string(k)); k == kind {
			return nil
		}
	}
	if near, ok := diag.Suggest(string(kind), known); ok {
		return fmt.Errorf("deny has the unknown kind %q; did you mean %s?", kind, near)
	}
	return fmt.Errorf("deny has the unknown kind %.64q: the kinds are %s", kind, strings.Join(known, ", "))
}

func readChange(r *http.Request) (change, error) {
	if kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); kind != "application/json" {
		return change{}, failf(http.StatusUnsupportedMediaType, "the body must be JSON, sent with `Content-Type: application/json`")
	}
	if encoding := r.Header.Get("Content-Encoding"); encoding != "" && !strings.EqualFold(encoding, "identity") {
		return change{}, failf(http.StatusUnsupportedMediaType, "the body must not be compressed")
	}
	tooLarge := failf(http.StatusRequestEntityTooLarge, "the body is over the limit of %d MiB", maxBody>>20)
	if r.ContentLength > maxBody {
		return change{}, tooLarge
	}
	body, err := io.ReadAll(grammar.NewTextReader(r.Body))
	if _, over := errors.AsType[*http.MaxBytesError](err); over {
		return change{}, tooLarge
	} else if errors.Is(err, os.ErrDeadlineExceeded) {
		return change{}, failf(http.StatusBadRequest, "the body did not arrive within a minute, or before the server stopped; send the request again")
	} else if err != nil {
		return change{}, failf(http.StatusBadRequest, "read the body: %v", err)
	}
	c, err := parseChange(body)
	if err != nil {
		return change{}, fail(http.StatusBadRequest, err)
	}
	return c, nil
}

// refuseNull makes null an error in any field, where it would otherwise pass for false.
var refuseNull = json.WithUnmarshalers(json.UnmarshalFromFunc(func(in *jsontext.Decoder, _ any) error {
	if in.PeekKind() == 'n' {
		return errors.New("null")
	}
	return errors.ErrUnsupported
}))

// parseChange does not use encoding/json, which takes a field twice or in any letter case,
// and so could make a drop hard that a reviewer read as soft.
func parseChange(body []byte) (c change, err error) {
	if !utf8.Valid(body) {
		return c, errors.New("the body is not valid UTF-8")
	}
	if err := json.Unmarshal(body, new(jsontext.Value)); err != nil {
		return c, explainBody(err)
	}
	if err := json.Unmarshal(body, &c, json.RejectUnknownMembers(true), refuseNull); err != nil {
		return c, explainBody(err)
	}
	if c.Source == nil && c.RevertTo == nil {
		return c, errors.New("the field schema_source is missing")
	}
	return c, nil
}

func explainBody(err error) error {
	if syntax, ok := errors.AsType[*jsontext.SyntacticError](err); ok && errors.Is(err, jsontext.ErrDuplicateName) {
		return fmt.Errorf("the field %.64s is given twice", syntax.JSONPointer.LastToken())
	}
	mismatch, ok := errors.AsType[*json.SemanticError](err)
	if !ok {
		return fmt.Errorf("the body is not JSON: %w", err)
	}
	var name string
	for name = range mismatch.JSONPointer.Tokens() {
		break // a fault in an item is told of its field
	}
	var known []string
	for field := range reflect.TypeFor[change]().Fields() {
		if known = append(known, field.Tag.Get("json")); field.Tag.Get("json") == name {
			return fmt.Errorf("%s must be %s", name, jsonTypes[field.Type])
		}
	}
	if !errors.Is(err, json.ErrUnknownName) {
		return errors.New("the body must be an object with the field schema_source")
	}
	if near, ok := diag.Suggest(name, known); ok {
		return fmt.Errorf("unknown field %q; did you mean %s?", name, near)
	}
	return fmt.Errorf("unknown field %.64q: the fields are %s", name, strings.Join(known, ", "))
}

const aVersion = "a version's number, from 1"

var jsonTypes = map[reflect.Type]string{
	reflect.TypeFor[*string](): "a string", reflect.TypeFor[string](): "a string", reflect.TypeFor[bool](): "true or false",
	reflect.TypeFor[*int](): aVersion, reflect.TypeFor[[]planner.Kind](): `a list of kinds of step, such as ["drop_type"]`,
}
