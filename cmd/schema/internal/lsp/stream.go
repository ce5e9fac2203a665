package lsp

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"sync"

	"github.com/sourcegraph/jsonrpc2"

	"github.com/warpschema/warpschema/grammar"
)

// maxMessage has room for the largest schema, with each byte escaped.
const maxMessage = 8 * grammar.MaxSize

// stream frames messages. The library's own reader ends the connection at the first that is
// malformed; this one answers it with an error, and reads on.
type stream struct {
	in *bufio.Reader
	// atEnd is called when the input ends, while the output can still be written.
	atEnd func()

	writing sync.Mutex
	out     *bufio.Writer
}

var errNoLength = errors.New("the message has no valid Content-Length header")

func (s *stream) ReadObject(message any) error {
	for {
		body, err := s.readBody()
		switch {
		case errors.Is(err, errNoLength):
			err = s.refuse(nil, jsonrpc2.CodeParseError, err.Error())
		case err != nil:
			s.atEnd()
		case !json.Valid(body):
			err = s.refuse(nil, jsonrpc2.CodeParseError, "the message is not JSON")
		case !bytes.HasPrefix(bytes.TrimSpace(body), []byte("{")) || json.Unmarshal(body, message) != nil:
			var request struct {
				ID *jsonrpc2.ID `json:"id"`
			}
			if json.Unmarshal(body, &request) != nil {
				request.ID = nil
			}
			err = s.refuse(request.ID, jsonrpc2.CodeInvalidRequest, "the message is not an object with a method, and a string or a whole number as its id")
		default:
			return nil
		}
		if err != nil {
			return err
		}
	}
}

func (s *stream) readBody() ([]byte, error) {
	length := -1
	for started := false; ; {
		line, err := s.in.ReadString('\n')
		if err != nil {
			return nil, err
		}
		if line = strings.ToLower(strings.TrimSpace(line)); line == "" && started {
			break
		}
		started = started || line != ""
		// After a wrong length, what is left of a body comes before the next header.
		const header = "content-length:"
		if at := strings.LastIndex(line, header); at >= 0 {
			if length, err = strconv.Atoi(strings.TrimSpace(line[at+len(header):])); err != nil {
				length = -1
			}
		}
	}
	if length < 0 || length > maxMessage {
		return nil, errNoLength
	}
	body := make([]byte, length)
	_, err := io.ReadFull(s.in, body)
	return body, err
}

// refuse can give the null id that jsonrpc2.Response cannot.
func (s *stream) refuse(id *jsonrpc2.ID, code int64, message string) error {
	return s.WriteObject(struct {
		Version string          `json:"jsonrpc"`
		ID      *jsonrpc2.ID    `json:"id"`
		Error   *jsonrpc2.Error `json:"error"`
	}{"2.0", id, &jsonrpc2.Error{Code: code, Message: message}})
}

func (s *stream) WriteObject(message any) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	if err := (jsonrpc2.VSCodeObjectCodec{}).WriteObject(s.out, message); err != nil {
		return fmt.Errorf("write to the editor: %w", err)
	}
	return s.out.Flush()
}

// Close leaves the streams to their owner.
func (s *stream) Close() error { return nil }
