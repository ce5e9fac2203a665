// Package lsp is the language server: it puts what grammar, catalog and planner know of a
// schema into the terms of the Language Server Protocol.
package lsp

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"runtime/debug"
	"sync"
	"sync/atomic"

	"github.com/sourcegraph/jsonrpc2"
)

// Config says which store to plan against.
type Config struct {
	// Store is the repository's directory. If it is empty, each file has the one that holds it.
	Store string
	Graph string
	// Version is the program's.
	Version string
}

// server takes notifications in order. Requests, checks and plans run beside them, each on a
// schema that does not change, so that a slow store never holds up typing.
type server struct {
	version   string
	stores    *stores
	workspace *workspace
	publisher *publisher
	// running counts the work that must end before the output does.
	running sync.WaitGroup

	initialized, canWatch bool
	shutDown, exited      atomic.Bool
}

// Serve answers an editor until it says to exit, or its input ends.
func Serve(ctx context.Context, in io.Reader, out io.Writer, config Config) error {
	s := &server{version: config.Version, stores: &stores{config: config}, workspace: newWorkspace()}
	s.publisher = &publisher{server: s, shown: map[string]publishedDiagnostics{}}
	conn := jsonrpc2.NewConn(ctx, &stream{in: bufio.NewReader(in), out: bufio.NewWriter(out), atEnd: s.running.Wait}, s,
		jsonrpc2.SetLogger(log.New(io.Discard, "", 0)))
	<-conn.DisconnectNotify()
	if s.exited.Load() && !s.shutDown.Load() {
		return errors.New("the editor sent exit without shutdown")
	}
	return ctx.Err()
}

// request is a question about one document.
type request struct {
	documentParams
	stores *stores
	schema *schema
	doc    *document
	// offset is that of Position.
	offset int
}

type handler func(*request, context.Context) (any, error)

func handles[Result any](answer func(*request, context.Context) (Result, error)) handler {
	return func(r *request, ctx context.Context) (any, error) { return answer(r, ctx) }
}

func handlerOf(method string) handler {
	switch method {
	case "textDocument/codeAction":
		return handles((*request).quickFixes)
	case "textDocument/completion":
		return handles((*request).complete)
	case "textDocument/definition":
		return handles((*request).definition)
	case "textDocument/documentSymbol":
		return handles((*request).outline)
	case "textDocument/formatting":
		return handles((*request).format)
	case "textDocument/hover":
		return handles((*request).hover)
	case "textDocument/prepareRename":
		return handles((*request).prepareRename)
	case "textDocument/references":
		return handles((*request).references)
	case "textDocument/rename":
		return handles((*request).rename)
	}
	return nil
}

// Handle is called for one message at a time.
func (s *server) Handle(ctx context.Context, conn *jsonrpc2.Conn, message *jsonrpc2.Request) {
	if message.Notif {
		logFailure(ctx, conn, message.Method, guarded(func() error { return s.notice(ctx, conn, message) }))
	} else if err := guarded(func() error { return s.answer(ctx, conn, message) }); err != nil {
		reply(ctx, conn, message.ID, nil, err)
	}
}

// answer replies, or has that done later, unless it fails.
func (s *server) answer(ctx context.Context, conn *jsonrpc2.Conn, message *jsonrpc2.Request) error {
	handle := handlerOf(message.Method)
	switch {
	case s.shutDown.Load():
		return &jsonrpc2.Error{Code: jsonrpc2.CodeInvalidRequest, Message: "the server has shut down"}
	case message.Method == "initialize":
		return s.initialize(ctx, conn, message)
	case !s.initialized:
		return &jsonrpc2.Error{Code: codeNotInitialized, Message: "send initialize first"}
	case message.Method == "shutdown":
		s.shutDown.Store(true)
		reply(ctx, conn, message.ID, nil, nil)
		return nil
	case handle == nil:
		return &jsonrpc2.Error{Code: jsonrpc2.CodeMethodNotFound, Message: fmt.Sprintf("the server has no method %.100q", message.Method)}
	}
	r := &request{stores: s.stores}
	err := decode(message, &r.documentParams)
	if err != nil {
		return err
	}
	if r.doc, r.schema, err = s.workspace.find(r.TextDocument.URI); err != nil {
		return err
	}
	r.offset = r.doc.offset(r.Position)
	s.running.Go(func() {
		var result any
		err := guarded(func() (err error) {
			result, err = handle(r, ctx)
			return err
		})
		reply(ctx, conn, message.ID, result, err)
	})
	return nil
}

func (s *server) initialize(ctx context.Context, conn *jsonrpc2.Conn, message *jsonrpc2.Request) error {
	var params initializeParams
	if err := decode(message, &params); err != nil {
		return err
	}
	s.initialized, s.canWatch = true, params.Capabilities.Workspace.DidChangeWatchedFiles.DynamicRegistration
	reply(ctx, conn, message.ID, struct {
		Capabilities json.RawMessage   `json:"capabilities"`
		ServerInfo   map[string]string `json:"serverInfo"`
	}{json.RawMessage(capabilities), map[string]string{"name": "warpschema", "version": s.version}}, nil)
	return nil
}

func (s *server) notice(ctx context.Context, conn *jsonrpc2.Conn, message *jsonrpc2.Request) error {
	var update func(documentParams) error
	plans := false
	switch message.Method {
	case "exit":
		s.exited.Store(true)
		return conn.Close()
	case "initialized":
		if s.canWatch {
			_, err := conn.DispatchCall(ctx, "client/registerCapability", json.RawMessage(watchSchemas))
			return err
		}
	case "workspace/didChangeWatchedFiles":
		s.publisher.refresh(ctx, conn)
	case "textDocument/didOpen":
		update, plans = s.workspace.open, true
	case "textDocument/didChange":
		update = s.workspace.change
	case "textDocument/didSave":
		update, plans = func(documentParams) error { return nil }, true
	case "textDocument/didClose":
		update = s.workspace.close
	}
	if update == nil || !s.initialized {
		return nil
	}
	var params documentParams
	if err := decode(message, &params); err != nil {
		return err
	}
	if err := update(params); err != nil {
		return err
	}
	if s.publisher.refresh(ctx, conn); !plans {
		return nil
	}
	_, saved, err := s.workspace.find(params.TextDocument.URI)
	if err == nil {
		s.running.Go(func() {
			logFailure(ctx, conn, "plan", guarded(func() error {
				if s.stores.review(ctx, saved) {
					s.publisher.refresh(ctx, conn)
				}
				return nil
			}))
		})
	}
	return err
}

func decode[Params any](message *jsonrpc2.Request, params *Params) error {
	if message.Params == nil {
		return invalidParams("%s needs params", message.Method)
	}
	if err := json.Unmarshal(*message.Params, params); err != nil {
		return invalidParams("the params of %s are malformed: %v", message.Method, err)
	}
	return nil
}

func invalidParams(format string, args ...any) error {
	return &jsonrpc2.Error{Code: jsonrpc2.CodeInvalidParams, Message: fmt.Sprintf(format, args...)}
}

// guarded turns a panic into an error, since the editor would lose the server for every file.
func guarded(work func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = &jsonrpc2.Error{Code: jsonrpc2.CodeInternalError, Message: fmt.Sprintf("internal error; please report it: %v\n%s", cause, debug.Stack())}
		}
	}()
	return work()
}

// reply drops a failure to write: the editor has gone, and the input ends too.
func reply(ctx context.Context, conn *jsonrpc2.Conn, id jsonrpc2.ID, result any, err error) {
	if err == nil {
		_ = conn.Reply(ctx, id, result)
		return
	}
	failure, ok := errors.AsType[*jsonrpc2.Error](err)
	if !ok {
		failure = &jsonrpc2.Error{Code: codeRequestFailed, Message: err.Error()}
	}
	_ = conn.ReplyWithError(ctx, id, failure)
}

// logFailure is for work that has no request to answer.
func logFailure(ctx context.Context, conn *jsonrpc2.Conn, work string, err error) {
	if err != nil {
		_ = conn.Notify(ctx, "window/logMessage", struct {
			Type    severity `json:"type"`
			Message string   `json:"message"`
		}{severityError, work + ": " + err.Error()})
	}
}
