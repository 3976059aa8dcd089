package jupyter

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"
)

// ProtocolVersion is the version of Jupyter's messaging protocol that this package speaks.
const ProtocolVersion = "5.3"

const (
	delimiter  = "<IDS|MSG>"
	remembered = 1 << 16 // signatures kept to refuse a message that is sent again
)

// A Message is one that a front end sent.
type Message struct {
	Type    string
	Content json.RawMessage

	header []byte
	route  [][]byte
	from   *peer
}

type header struct {
	ID       string `json:"msg_id"`
	Type     string `json:"msg_type"`
	Session  string `json:"session"`
	Username string `json:"username"`
	Date     string `json:"date"`
	Version  string `json:"version"`
}

// A codec signs and checks messages.
type codec struct {
	key     []byte
	session string

	mu   sync.Mutex
	seen map[string]bool
}

func (c *codec) sign(parts [][]byte) []byte {
	if len(c.key) == 0 {
		return nil
	}
	mac := hmac.New(sha256.New, c.key)
	for _, part := range parts {
		mac.Write(part)
	}
	return hex.AppendEncode(nil, mac.Sum(nil))
}

func (c *codec) decode(frames [][]byte) (*Message, error) {
	at := slices.IndexFunc(frames, func(frame []byte) bool { return string(frame) == delimiter })
	if at < 0 || len(frames) < at+6 {
		return nil, errors.New("it has too few parts")
	}
	signature, parts := frames[at+1], frames[at+2:at+6]
	if len(c.key) > 0 {
		if !hmac.Equal(signature, c.sign(parts)) {
			return nil, errors.New("its signature is wrong")
		}
		if c.repeated(string(signature)) {
			return nil, errors.New("it was sent before")
		}
	}
	var head struct {
		Type string `json:"msg_type"`
	}
	if err := json.Unmarshal(parts[0], &head); err != nil {
		return nil, fmt.Errorf("its header: %w", err)
	}
	return &Message{Type: head.Type, Content: parts[3], header: parts[0], route: frames[:at]}, nil
}

func (c *codec) repeated(signature string) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.seen[signature] {
		return true
	}
	if c.seen == nil || len(c.seen) == remembered {
		c.seen = map[string]bool{}
	}
	c.seen[signature] = true
	return false
}

func (c *codec) encode(route [][]byte, parent *Message, kind string, content any) [][]byte {
	parts := [][]byte{
		marshal(header{rand.Text(), kind, c.session, "kernel", time.Now().UTC().Format("2006-01-02T15:04:05.000000Z"), ProtocolVersion}),
		[]byte("{}"), // the parent's header
		[]byte("{}"), // metadata
		marshal(content),
	}
	if parent != nil {
		parts[1] = parent.header
	}
	return slices.Concat(route, [][]byte{[]byte(delimiter), c.sign(parts)}, parts)
}

// marshal encodes what the kernel itself built, so that a failure is a bug.
func marshal(value any) []byte {
	encoded, err := json.Marshal(value)
	if err != nil {
		panic(err)
	}
	return encoded
}
