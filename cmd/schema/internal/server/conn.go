package server

import (
	"context"
	"io"
	"net"
	"net/http"
	"sync"
	"time"
)

// A client that has closed only its sending side still wants its answer, but until something is sent
// to it, it looks like one that has hung up. So the first bytes of the answer, which are always the
// same, are sent ahead one by one: a write soon fails if nobody is there.
const answerStart = "HTTP/1."

type probingListener struct{ net.Listener }

func (l probingListener) Accept() (net.Conn, error) {
	c, err := l.Listener.Accept()
	if err != nil {
		return nil, err
	}
	return &probedConn{Conn: c}, nil
}

type probedConn struct {
	net.Conn
	mu sync.Mutex
	// ahead is how much of answerStart has been sent of the next answer.
	ahead int
}

type connKey struct{}

func withConn(ctx context.Context, c net.Conn) context.Context {
	return context.WithValue(ctx, connKey{}, c)
}

func (c *probedConn) Write(p []byte) (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	sent := min(c.ahead, len(p))
	c.ahead -= sent
	n, err := c.Conn.Write(p[sent:])
	return sent + n, err
}

// CloseWrite is how net/http lets a client read a refusal before the connection is reset.
func (c *probedConn) CloseWrite() error {
	if tcp, ok := c.Conn.(*net.TCPConn); ok {
		return tcp.CloseWrite()
	}
	return nil
}

// probe sends one more byte, unless the work has ended and so the answer may have begun.
func (c *probedConn) probe(work context.Context) (err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if work.Err() == nil && c.ahead < len(answerStart) {
		_, err = io.WriteString(c.Conn, answerStart[c.ahead:c.ahead+1])
		c.ahead++
	}
	return err
}

// untilHangUp gives a context that ends when the client has gone. Call done before answering.
func untilHangUp(r *http.Request) (_ context.Context, done context.CancelFunc) {
	c, ok := r.Context().Value(connKey{}).(*probedConn)
	if !ok {
		return context.WithCancel(r.Context())
	}
	work, cancel := context.WithCancel(context.WithoutCancel(r.Context()))
	stop := context.AfterFunc(r.Context(), func() {
		for pause := 5 * time.Millisecond; c.probe(work) == nil; pause = min(4*pause, time.Minute) {
			select {
			case <-time.After(pause):
			case <-work.Done():
				return
			}
		}
		cancel()
	})
	return work, func() { stop(); cancel() }
}

// hurry cuts a transfer's time to the grace once the server is stopping, unless release is called first.
func (s *Server) hurry(setDeadline func(time.Time) error) (release func() bool) {
	return context.AfterFunc(s.stopping, func() { _ = setDeadline(time.Now().Add(s.grace)) })
}

// arrival is a request's body, which tells when all of it has come.
type arrival struct {
	io.ReadCloser
	whole   bool
	release func() bool
}

func (a *arrival) Read(p []byte) (int, error) {
	n, err := a.ReadCloser.Read(p)
	if err == io.EOF {
		a.whole = true
		a.release()
	}
	return n, err
}

// awaitBody keeps a client that withholds its body from holding up a stop or a refusal, before
// which net/http reads what is left. Call done before answering.
func (s *Server) awaitBody(w http.ResponseWriter, r *http.Request) (done func()) {
	if r.ContentLength == 0 {
		return func() {}
	}
	setDeadline := http.NewResponseController(w).SetReadDeadline
	body := &arrival{ReadCloser: http.MaxBytesReader(w, r.Body, maxBody), release: s.hurry(setDeadline)}
	r.Body = body
	return func() {
		if body.release() && !body.whole {
			_ = setDeadline(time.Now().Add(s.grace))
		}
	}
}
