package server

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"mime"
	"net/http"
	"strings"
	"unicode/utf8"

	"github.com/warpschema/warpschema/grammar"
	"github.com/warpschema/warpschema/grammar/diag"
)

const maxBody = 32 << 20

const (
	sourceField   = "schema_source"
	dataLossField = "allow_data_loss"
)

// change is the body of a plan or an apply.
type change struct {
	source        string
	allowDataLoss bool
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
	} else if err != nil {
		return change{}, failf(http.StatusBadRequest, "read the body: %v", err)
	}
	c, err := parseChange(body)
	if err != nil {
		return change{}, fail(http.StatusBadRequest, err)
	}
	return c, nil
}

// parseChange walks the object itself, because json.Unmarshal takes a field twice, in
// any letter case or as null, and so could make a drop hard that a reviewer read as soft.
func parseChange(body []byte) (c change, err error) {
	if !utf8.Valid(body) {
		return c, errors.New("the body is not valid UTF-8")
	}
	if err := json.Unmarshal(body, new(json.RawMessage)); err != nil {
		return c, fmt.Errorf("the body is not JSON: %w", err)
	}
	decoder := json.NewDecoder(bytes.NewReader(body))
	if open, _ := decoder.Token(); open != json.Delim('{') {
		return c, fmt.Errorf("the body must be an object with the field %s", sourceField)
	}
	seen := map[string]bool{}
	for decoder.More() {
		key, _ := decoder.Token()
		name, _ := key.(string)
		value, _ := decoder.Token()
		if seen[name] {
			return c, fmt.Errorf("the field %s is given twice", name)
		}
		seen[name] = true
		if err := c.set(name, value); err != nil {
			return c, err
		}
	}
	if !seen[sourceField] {
		return c, fmt.Errorf("the field %s is missing", sourceField)
	}
	return c, nil
}

func (c *change) set(name string, value json.Token) error {
	var ok bool
	switch name {
	case sourceField:
		if c.source, ok = value.(string); !ok {
			return fmt.Errorf("%s must be a string: the text of the schema", name)
		}
	case dataLossField:
		if c.allowDataLoss, ok = value.(bool); !ok {
			return fmt.Errorf("%s must be true or false", name)
		}
	default:
		if near, ok := diag.Suggest(name, []string{sourceField, dataLossField}); ok {
			return fmt.Errorf("unknown field %q; did you mean %s?", name, near)
		}
		return fmt.Errorf("unknown field %.64q: the fields are %s and %s", name, sourceField, dataLossField)
	}
	return nil
}
