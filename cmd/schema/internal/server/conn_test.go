package server

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"
)

// dial serves on loopback, and connects. Stop returns when the server has stopped.
func dial(t *testing.T, s *Server) (_ *net.TCPConn, stop func() error) {
	listener := must(s.Listen("127.0.0.1:0"))
	ctx, cancel := context.WithCancel(t.Context())
	served := make(chan error, 1)
	go func() { served <- s.Serve(ctx, listener) }()
	conn := must(net.Dial("tcp", listener.Addr().String()))
	t.Cleanup(func() { conn.Close() })
	return conn.(*net.TCPConn), func() error { cancel(); return <-served }
}

func head(line, token string, length int) string {
	return fmt.Sprintf("%s\r\nHost: localhost\r\nAuthorization: Bearer %s\r\nContent-Type: application/json\r\nContent-Length: %d\r\n", line, token, length)
}

func statusFrom(t *testing.T, answers *bufio.Reader) int {
	t.Helper()
	response, err := http.ReadResponse(answers, nil)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	must(io.ReadAll(response.Body))
	return response.StatusCode
}

func TestAClientThatHalfClosesIsAnswered(t *testing.T) {
	t.Parallel()
	ready, body := head("GET /readyz HTTP/1.1", "", 0)+"\r\n", changeTo(added)
	store := newStore(t)
	for _, requests := range [][]string{{ready}, {"GET /readyz HTTP/1.0\r\nHost: localhost\r\n\r\n"}, {ready, head("POST /schema/plan HTTP/1.1", token, len(body)) + "\r\n" + body, ready}} {
		conn, stop := dial(t, New(store, token))
		fmt.Fprint(conn, strings.Join(requests, ""))
		must(0, conn.CloseWrite())
		answers := bufio.NewReader(conn)
		for _, request := range requests {
			if status := statusFrom(t, answers); status != http.StatusOK {
				t.Errorf("%q got %d", request, status)
			}
		}
		must(0, stop())
	}

	config, p := paused(store)
	conn, stop := dial(t, New(config, token))
	fmt.Fprint(conn, head("POST /schema/apply HTTP/1.1", token, len(body))+"\r\n"+body)
	<-p.reached
	must(0, conn.CloseWrite())
	answers := bufio.NewReader(conn)
	must(answers.Peek(3)) // the server has found the client still there
	close(p.resume)
	if status, err := statusFrom(t, answers), stop(); status != http.StatusOK || err != nil {
		t.Error(status, err)
	}
}

// patient gives a server that only its grace frees from a slow client.
func patient(t *testing.T) *Server {
	s := New(newStore(t), token)
	s.transferTimeout, s.grace = time.Hour, 50*time.Millisecond
	return s
}

func TestAWithheldBodyHoldsUpNoRefusal(t *testing.T) {
	t.Parallel()
	conn, stop := dial(t, patient(t))
	fmt.Fprint(conn, head("POST /schema/apply HTTP/1.1", "wrong", 100)+"\r\n{")
	if status, err := statusFrom(t, bufio.NewReader(conn)), stop(); status != http.StatusUnauthorized || err != nil {
		t.Error(status, err)
	}
}

func TestAWithheldBodyHoldsUpNoStop(t *testing.T) {
	t.Parallel()
	conn, stop := dial(t, patient(t))
	fmt.Fprint(conn, head("POST /schema/apply HTTP/1.1", token, 100)+"Expect: 100-continue\r\n\r\n")
	answers := bufio.NewReader(conn)
	if reading, err, status := statusFrom(t, answers), stop(), statusFrom(t, answers); reading != http.StatusContinue || err != nil || status != http.StatusBadRequest {
		t.Error(reading, err, status)
	}
}

// oneConn is a listener that has a single client.
type oneConn chan net.Conn

func (l oneConn) Accept() (net.Conn, error) {
	if c, open := <-l; open {
		return c, nil
	}
	return nil, net.ErrClosed
}
func (l oneConn) Close() error { close(l); return nil }
func (oneConn) Addr() net.Addr { return &net.TCPAddr{} }

func TestAnUnreadAnswerHoldsUpNoStop(t *testing.T) {
	t.Parallel()
	client, served := net.Pipe() // which has no buffer
	defer client.Close()
	listener := make(oneConn, 1)
	listener <- served
	ctx, cancel := context.WithCancel(t.Context())
	go func() {
		defer cancel()
		fmt.Fprint(client, head("GET /openapi.json HTTP/1.1", "", 0)+"\r\n")
		_, _ = client.Read(make([]byte, 1))
	}()
	if err := patient(t).Serve(ctx, listener); err != nil && !errors.Is(err, net.ErrClosed) {
		t.Error(err)
	}
}
