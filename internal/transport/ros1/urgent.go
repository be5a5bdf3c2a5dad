package ros1

import (
	"context"
	"io"
	"net"
	"syscall"

	"golang.org/x/sys/unix"

	"mpcnode/rt"
)

// SubscribeUrgent is [Subscribe] for a topic that a real-time loop waits for. Each publisher is read by a thread
// with the given settings, as far as they are allowed, which the kernel wakes itself. Go's own poller has no
// priority, so on a busy machine it would hold each message up by a time slice.
func SubscribeUrgent[M any, P messagePointer[M]](n *Node, thread rt.Thread, name string, handle func(P)) (*Subscriber, error) {
	return subscribe(n, &thread, name, func(m P, _ string) { handle(m) })
}

// SubscribeUrgentFrom is [SubscribeUrgent] for a handler that needs the name of the node that sent each message.
func SubscribeUrgentFrom[M any, P messagePointer[M]](n *Node, thread rt.Thread, name string, handle func(m P, publisher string)) (*Subscriber, error) {
	return subscribe(n, &thread, name, handle)
}

func (s *Subscriber) receiveOnThread(ctx context.Context, conn net.Conn, uri string, src *source) error {
	tcp, ok := conn.(*net.TCPConn)
	if s.thread == nil || !ok {
		return s.receive(ctx, conn, conn, uri, src)
	}
	ended := make(chan error)
	go func() {
		_ = s.thread.Enter() // the loop that waits reports a refusal
		ended <- s.receive(ctx, conn, newWaitingReader(tcp), uri, src)
	}()
	return <-ended
}

// A waitingReader notices within this many ms that its connection has been closed.
const closeNotice = 50

// waitingReader reads a connection without Go's poller.
type waitingReader struct {
	socket syscall.RawConn
	once   func(fd uintptr) bool // made once, as a closure is garbage
	poll   [1]unix.PollFd
	buf    []byte
	n      int
	err    error
}

func newWaitingReader(conn *net.TCPConn) *waitingReader {
	r := new(waitingReader)
	r.socket, _ = conn.SyscallConn() // fails only for a nil connection
	r.once = func(fd uintptr) bool {
		r.poll[0] = unix.PollFd{Fd: int32(fd), Events: unix.POLLIN}
		_, _ = unix.Poll(r.poll[:], closeNotice) // the read tells what came of it
		r.n, r.err = unix.Read(int(fd), r.buf)
		return true
	}
	return r
}

func (r *waitingReader) Read(buf []byte) (int, error) {
	for r.buf = buf; ; {
		if err := r.socket.Read(r.once); err != nil {
			return 0, err
		}
		switch {
		case r.n > 0:
			return r.n, nil
		case r.err == nil:
			return 0, io.EOF
		case r.err != unix.EAGAIN && r.err != unix.EINTR: //nolint:errorlint // straight from the system call
			return 0, &net.OpError{Op: "read", Net: "tcp", Err: r.err}
		}
	}
}
