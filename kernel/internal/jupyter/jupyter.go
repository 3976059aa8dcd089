// Package jupyter is the kernel's side of Jupyter's wire protocol: five sockets and signed
// messages. It knows nothing of what the messages ask for.
package jupyter

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"net"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/go-zeromq/zmq4"
)

// A Connection is the file with which Jupyter starts a kernel.
type Connection struct {
	Transport string `json:"transport"`
	IP        string `json:"ip"`
	Key       string `json:"key"`
	Scheme    string `json:"signature_scheme"`
	Shell     int    `json:"shell_port"`
	Control   int    `json:"control_port"`
	Stdin     int    `json:"stdin_port"`
	IOPub     int    `json:"iopub_port"`
	Heartbeat int    `json:"hb_port"`
}

// ReadConnection reads a connection file.
func ReadConnection(path string) (c Connection, err error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return c, err
	}
	if err := json.Unmarshal(text, &c); err != nil {
		return c, fmt.Errorf("%s is not a Jupyter connection file: %w", path, err)
	}
	switch {
	case c.Transport != "tcp" && c.Transport != "ipc" || c.IP == "":
		return c, fmt.Errorf("%s must give an ip, and the transport tcp or ipc", path)
	case c.Key != "" && c.Scheme != "hmac-sha256":
		return c, fmt.Errorf("%s: the signature scheme is %q, and only hmac-sha256 is supported", path, c.Scheme)
	}
	return c, nil
}

func (c Connection) listen(port int) (net.Listener, error) {
	if c.Transport == "ipc" {
		path := c.IP + "-" + strconv.Itoa(port)
		_ = os.Remove(path) // left by a kernel that was killed
		return net.Listen("unix", path)
	}
	return net.Listen("tcp", net.JoinHostPort(strings.TrimPrefix(c.IP, "*"), strconv.Itoa(port)))
}

// A Server receives requests whose signature is right, and sends replies and output.
type Server struct {
	Shell, Control chan *Message

	codec        codec
	inputs       chan *Message
	stdin, iopub *socket
	sockets      []*socket
}

// Listen opens the sockets that a connection names.
func Listen(c Connection) (*Server, error) {
	s := &Server{
		Shell:   make(chan *Message, maxMessages),
		Control: make(chan *Message, maxMessages),
		inputs:  make(chan *Message, maxMessages),
		codec:   codec{key: []byte(c.Key), session: rand.Text()},
	}
	var failures []error
	open := func(port int, kind zmq4.SocketType, receive func(*peer, [][]byte)) *socket {
		listener, err := c.listen(port)
		if err != nil {
			failures = append(failures, err)
			return nil
		}
		opened := &socket{listener: listener, kind: kind, receive: receive, peers: map[*peer]bool{}}
		s.sockets = append(s.sockets, opened)
		go opened.accept()
		return opened
	}
	s.iopub = open(c.IOPub, zmq4.Pub, s.subscribe)
	s.stdin = open(c.Stdin, zmq4.Router, s.deliverTo(s.inputs))
	open(c.Shell, zmq4.Router, s.deliverTo(s.Shell))
	open(c.Control, zmq4.Router, s.deliverTo(s.Control))
	open(c.Heartbeat, zmq4.Rep, (*peer).send)
	if err := errors.Join(failures...); err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// Close sends what is queued, and closes the sockets.
func (s *Server) Close() {
	deadline := time.Now().Add(time.Second)
	for _, socket := range s.sockets {
		socket.close(deadline)
	}
}

func (s *Server) deliverTo(queue chan<- *Message) func(*peer, [][]byte) {
	return func(from *peer, frames [][]byte) {
		message, err := s.codec.decode(frames)
		if err != nil {
			log.Printf("ignored a message: %v", err)
			return
		}
		message.from = from
		queue <- message
	}
}

// subscribe starts to send a peer everything. Its own end of ZeroMQ filters by topic.
func (s *Server) subscribe(from *peer, frames [][]byte) {
	if len(frames) == 1 && len(frames[0]) > 0 && frames[0][0] == 1 {
		topic := frames[0][1:]
		from.send(s.codec.encode([][]byte{topic}, nil, "iopub_welcome", map[string]string{"subscription": string(topic)}))
		from.subscribed.Store(true)
	}
}

// Reply answers a request.
func (s *Server) Reply(request *Message, content any) {
	kind := strings.TrimSuffix(request.Type, "_request") + "_reply"
	request.from.send(s.codec.encode(request.route, request, kind, content))
}

// Publish sends every front end a message that arose from parent, which may be nil.
func (s *Server) Publish(parent *Message, kind string, content any) {
	frames := s.codec.encode([][]byte{[]byte(kind)}, parent, kind, content)
	for _, p := range s.iopub.connected() {
		if p.subscribed.Load() {
			p.send(frames)
		}
	}
}

// Ask has the front end that sent request prompt its user for a line.
func (s *Server) Ask(ctx context.Context, request *Message) (string, error) {
	for len(s.inputs) > 0 {
		<-s.inputs // the late answer to a prompt that was interrupted
	}
	asked := false
	for _, p := range s.stdin.connected() {
		if p.identity() == request.from.identity() {
			p.send(s.codec.encode(request.route, request, "input_request", map[string]any{"prompt": "", "password": false}))
			asked = true
		}
	}
	if !asked {
		return "", errors.New("the front end has no channel for input")
	}
	select {
	case <-ctx.Done():
		return "", context.Cause(ctx)
	case reply := <-s.inputs:
		var content struct{ Value string }
		err := json.Unmarshal(reply.Content, &content)
		return content.Value, err
	}
}
