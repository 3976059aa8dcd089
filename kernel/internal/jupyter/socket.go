package jupyter

import (
	"errors"
	"log"
	"maps"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/go-zeromq/zmq4"
	"github.com/go-zeromq/zmq4/security/null"
)

const (
	handshakeTime = 30 * time.Second
	maxQueued     = 16 << 20 // bytes that may wait for one peer
	maxMessages   = 4096
	stallTime     = 3 * time.Second // a peer that takes nothing for so long starts to miss messages
)

// A socket is a listening ZeroMQ socket. It uses zmq4's connections but not its sockets, which
// serve their peers in turn, so that one silent or stalled peer would hold up all the others.
type socket struct {
	listener net.Listener
	kind     zmq4.SocketType
	receive  func(from *peer, frames [][]byte)

	mu    sync.Mutex
	peers map[*peer]bool
}

func (s *socket) accept() {
	for {
		conn, err := s.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			time.Sleep(100 * time.Millisecond) // out of descriptors, most likely
			continue
		}
		go s.serve(conn)
	}
}

func (s *socket) serve(conn net.Conn) {
	defer conn.Close()
	defer func() {
		if value := recover(); value != nil { // zmq4 trusts the lengths that a peer sends
			log.Printf("dropped a connection that does not speak ZeroMQ: %v", value)
		}
	}()
	_ = conn.SetDeadline(time.Now().Add(handshakeTime))
	link, err := zmq4.Open(conn, null.Security(), s.kind, nil, true, nil)
	if err != nil {
		return
	}
	_ = conn.SetDeadline(time.Time{})
	p := newPeer(link)
	s.setPresent(p, true)
	defer s.setPresent(p, false)
	defer close(p.gone)
	go p.write()
	for {
		message, err := link.RecvMsg()
		if err != nil {
			return
		}
		if message.Type != zmq4.CmdMsg {
			s.receive(p, message.Frames)
		}
	}
}

func (s *socket) setPresent(p *peer, present bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if present {
		s.peers[p] = true
	} else {
		delete(s.peers, p)
	}
}

func (s *socket) connected() []*peer {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Collect(maps.Keys(s.peers))
}

// close gives the peers until the deadline to take what is queued for them.
func (s *socket) close(deadline time.Time) {
	_ = s.listener.Close()
	for _, p := range s.connected() {
		for p.queued.Load() > 0 && !p.stalled.Load() && time.Now().Before(deadline) {
			time.Sleep(time.Millisecond)
		}
		_ = p.link.Close()
	}
}

// A peer is one connection, with a bounded queue of its own.
type peer struct {
	link       *zmq4.Conn
	queue      chan [][]byte
	queued     atomic.Int64 // bytes
	written    chan struct{}
	gone       chan struct{}
	stalled    atomic.Bool
	subscribed atomic.Bool
}

func newPeer(link *zmq4.Conn) *peer {
	return &peer{link: link, queue: make(chan [][]byte, maxMessages), written: make(chan struct{}, 1), gone: make(chan struct{})}
}

func (p *peer) identity() string { return p.link.Peer.Meta["Identity"] }

func (p *peer) full() bool { return p.queued.Load() > maxQueued || len(p.queue) == cap(p.queue) }

// send waits for a slow peer, which slows a cell that prints without end, but not for a stalled one.
func (p *peer) send(frames [][]byte) {
	for p.full() {
		if p.stalled.Load() {
			return
		}
		select {
		case <-p.written:
		case <-p.gone:
			return
		case <-time.After(stallTime):
			p.stalled.Store(p.full())
		}
	}
	p.queued.Add(size(frames))
	select {
	case p.queue <- frames:
	case <-p.gone:
	}
}

func (p *peer) write() {
	for {
		select {
		case <-p.gone:
			return
		case frames := <-p.queue:
			if p.link.SendMsg(zmq4.NewMsgFrom(frames...)) != nil {
				_ = p.link.Close()
				return
			}
			p.queued.Add(-size(frames))
			p.stalled.Store(false)
			select {
			case p.written <- struct{}{}:
			default:
			}
		}
	}
}

func size(frames [][]byte) (total int64) {
	for _, frame := range frames {
		total += int64(len(frame))
	}
	return total
}
