package embed

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/warpschema/warpschema/grammar/diag"
)

// component is a number of a vector. A plain float32 would read null as zero,
// and null is how some servers write NaN.
type component float32

func (c *component) UnmarshalJSON(raw []byte) error {
	f, err := strconv.ParseFloat(string(raw), 32)
	*c = component(f)
	return err
}

// vectorsIn returns the n vectors of an answer, in the order of their indexes.
func (c *Client) vectorsIn(body []byte, n int) ([][]float32, error) {
	var answer struct {
		Data []struct {
			// Gemini leaves out an index of 0.
			Index     int         `json:"index"`
			Embedding []component `json:"embedding"`
		} `json:"data"`
	}
	if err := json.Unmarshal(body, &answer); err != nil || answer.Data == nil {
		return nil, fmt.Errorf("the answer is not a list of embeddings: %s; check the model, and that the URL is the OpenAI-compatible one", c.message(body))
	}
	if len(answer.Data) != n {
		return nil, fmt.Errorf("the server sent %d vectors for %d texts; check that it takes batches", len(answer.Data), n)
	}
	vectors := make([][]float32, n)
	for _, item := range answer.Data {
		switch {
		case item.Index < 0 || item.Index >= n || vectors[item.Index] != nil:
			return nil, errors.New("an index in the answer is missing, repeated or out of range, so vectors cannot be matched to texts; update the server")
		case len(item.Embedding) == 0:
			return nil, errors.New("the server sent an empty vector; check that the model makes embeddings")
		}
		vector := make([]float32, len(item.Embedding))
		for i, f := range item.Embedding {
			vector[i] = float32(f)
		}
		vectors[item.Index] = vector
	}
	return vectors, nil
}

// statusError is an answer other than 200.
type statusError struct {
	status  int
	message string
	// outOfCredit is OpenAI's 429 that no wait ends.
	outOfCredit bool
	wait        time.Duration
	namesWait   bool
}

func (c *Client) refusal(response *http.Response) error {
	const maxErrorBytes = 64 << 10
	body, _ := io.ReadAll(io.LimitReader(response.Body, maxErrorBytes)) // The status alone will do.
	e := &statusError{status: response.StatusCode, message: c.message(body), outOfCredit: bytes.Contains(body, []byte(`"insufficient_quota"`))}
	e.wait, e.namesWait = askedWait(response)
	return e
}

func (e *statusError) willPass() bool {
	return e.status == http.StatusTooManyRequests && !e.outOfCredit
}

// blamesRequest reports whether fewer or other texts might be taken. Servers do not agree on a status for that.
func (e *statusError) blamesRequest() bool {
	return e.status == http.StatusBadRequest || e.status == http.StatusRequestEntityTooLarge || e.status == http.StatusUnprocessableEntity ||
		e.status == http.StatusInternalServerError && strings.Contains(e.message, "too large") // llama.cpp
}

func blamesRequest(err error) bool {
	e, ok := errors.AsType[*statusError](err)
	return ok && e.blamesRequest()
}

func (e *statusError) Error() string {
	remedy := "check the URL and the model"
	switch status := e.status; {
	case e.blamesRequest():
		remedy = "shorten the text if it is too long for the model, or else check the model and the key"
	case e.outOfCredit:
		remedy = "check the account's credit"
	case status/100 == 3:
		remedy = "redirects are not followed, so give the final URL"
	case status == http.StatusUnauthorized || status == http.StatusForbidden:
		remedy = "check the key"
	case status == http.StatusNotFound || status == http.StatusMethodNotAllowed || status == http.StatusNotImplemented:
		remedy = "check the URL, and that the server has that model and serves embeddings"
	case status == http.StatusTooManyRequests || status/100 == 5:
		remedy = "try again later"
	}
	return fmt.Sprintf("the server answered %d %s: %s; %s", e.status, http.StatusText(e.status), e.message, remedy)
}

// message returns what a server says went wrong: short, safe for a terminal and without the key.
func (c *Client) message(body []byte) string {
	// Servers put it in error.message, error, message or detail.
	var fields struct {
		Error           json.RawMessage
		Message, Detail string
	}
	var nested struct{ Message string }
	var plain string
	_ = json.Unmarshal(body, &fields) // What does not match stays empty.
	_ = json.Unmarshal(fields.Error, &nested)
	_ = json.Unmarshal(fields.Error, &plain)
	text := cmp.Or(nested.Message, plain, fields.Message, fields.Detail, string(body))
	if c.key != "" {
		text = strings.ReplaceAll(text, c.key, "[key]")
	}
	const maxLength = 300
	if len(text) > maxLength {
		text = text[:maxLength] + "…"
	}
	return cmp.Or(diag.Escape(strings.Join(strings.Fields(strings.ToValidUTF8(text, "")), " ")), "no message")
}
