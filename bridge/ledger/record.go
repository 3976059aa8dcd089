package ledger

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"time"

	"github.com/tandem-sim/tandem/bridge/wire"
	"github.com/tandem-sim/tandem/estimator"
	"github.com/tandem-sim/tandem/internal/jsonout"
)

// A key identifies a run: its simulator, probe number, seed and parameters.
type key [16]byte

func keyOf(fingerprint string, probe int, request []byte) key {
	text := append(make([]byte, 0, 256), fingerprint...)
	text = binary.BigEndian.AppendUint32(append(text, 0), uint32(probe))
	digest := sha256.Sum256(append(text, request...))
	return key(digest[:len(key{})])
}

// A record is a row. Request and reply are exact; the JSON beside them is for people.
type record struct {
	key                 key
	probe, seed         int
	parameters, outputs string
	failure             string
	seconds             float64
	log                 string
	request, reply      []byte // no reply if the run failed
}

// longestShown is the most elements of one list that the JSON columns spell out.
const longestShown = 4096

func newRecord(k key, request []byte, run estimator.Run, result estimator.Result) *record {
	r := &record{
		key: k, probe: run.Probe.Number, seed: run.Seed, request: request,
		parameters: jsonout.Abridged(run.Parameters, longestShown), seconds: result.Elapsed.Seconds(), log: result.Log,
	}
	if result.Err != nil {
		r.failure = result.Err.Error()
		return r
	}
	if r.reply = wire.EncodeReply(result.Outputs, nil); !wire.IsPlainSuccess(r.reply) {
		_, err := wire.DecodeReply(r.reply)
		r.reply, r.failure = nil, "the outputs could not be stored: "+err.Error()
		return r
	}
	r.outputs = jsonout.Abridged(result.Outputs, longestShown)
	return r
}

func (r *record) size() int {
	return len(r.parameters) + len(r.outputs) + len(r.log) + len(r.request) + len(r.reply)
}

func (r *record) result() (estimator.Result, error) {
	result := estimator.Result{Log: r.log, Elapsed: time.Duration(r.seconds * float64(time.Second)), Reused: true}
	if r.reply == nil {
		result.Err = errors.New(r.failure)
		return result, nil
	}
	var err error
	result.Outputs, err = wire.DecodeReply(r.reply)
	return result, err
}
