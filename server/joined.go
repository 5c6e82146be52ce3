package server

import (
	"context"
	"net"
	"net/http"
)

// joiningListener hands out connections that can send a head and a body in one system call.
// net/http makes two of any answer that is larger than its buffer of 4 KiB.
type joiningListener struct{ net.Listener }

// Accept leaves other connections as they are, since net/http knows one of TLS by its type.
func (l joiningListener) Accept() (net.Conn, error) {
	connection, err := l.Listener.Accept()
	if plain, ok := connection.(*net.TCPConn); ok {
		return &joiningConn{TCPConn: plain}, err
	}
	return connection, err
}

// joiningConn is written to by one goroutine at a time, as it carries HTTP/1.
type joiningConn struct {
	*net.TCPConn
	joining bool
	held    []byte
}

type joiningKey struct{}

func withJoining(ctx context.Context, connection net.Conn) context.Context {
	if joining, ok := connection.(*joiningConn); ok {
		return context.WithValue(ctx, joiningKey{}, joining)
	}
	return ctx
}

// Write holds back the first piece of an answer that is being joined, and sends it with the second.
func (c *joiningConn) Write(p []byte) (int, error) {
	if !c.joining {
		return c.TCPConn.Write(p)
	} else if len(c.held) == 0 {
		c.held = append(c.held, p...)
		return len(p), nil
	}
	held := len(c.held)
	n, err := (&net.Buffers{c.held, p}).WriteTo(c.TCPConn)
	c.joining, c.held = false, c.held[:0]
	return max(int(n)-held, 0), err
}

// writeJoined sends the whole body of an answer. It ignores failures, which mean that the client has gone.
func writeJoined(w http.ResponseWriter, r *http.Request, body []byte) {
	c, ok := r.Context().Value(joiningKey{}).(*joiningConn)
	if !ok {
		_, _ = w.Write(body)
		return
	}
	c.joining = true
	_, _ = w.Write(body)
	_ = http.NewResponseController(w).Flush()
	if len(c.held) > 0 { // there was no second piece
		if _, err := c.TCPConn.Write(c.held); err != nil {
			_ = c.Close() // net/http takes the answer for sent, and would go on to the next
		}
	}
	c.joining, c.held = false, c.held[:0]
}
