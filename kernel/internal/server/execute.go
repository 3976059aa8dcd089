package server

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/tandem-sim/tandem/kernel/internal/jupyter"
	"github.com/tandem-sim/tandem/kernel/internal/magic"
	"github.com/tandem-sim/tandem/kernel/internal/session"
)

// queueTime lets the rest of a Run All arrive before a quick failure is answered, so that it is aborted too.
const queueTime = 100 * time.Millisecond

type executeRequest struct {
	Code         string            `json:"code"`
	Silent       bool              `json:"silent"`
	StoreHistory bool              `json:"store_history"`
	AllowStdin   bool              `json:"allow_stdin"`
	StopOnError  bool              `json:"stop_on_error"`
	Expressions  map[string]string `json:"user_expressions"`
}

func (s *server) execute(ctx context.Context, request *jupyter.Message, r executeRequest) object {
	stored, label := r.StoreHistory && !r.Silent, "In"
	if stored {
		s.history = append(s.history, entry{input: r.Code})
		label = fmt.Sprintf("In[%d]", len(s.history))
	}
	count := len(s.history)
	if !r.Silent {
		s.wire.Publish(request, "execute_input", object{"code": r.Code, "execution_count": count})
	}
	reply := object{"execution_count": count, "payload": []object{}, "user_expressions": object{}}
	if name, asked := magic.Question(r.Code); asked {
		reply["payload"] = s.page(ctx, name)
		return reply
	}
	result, failure := s.run(ctx, audience{request: request, count: count, silent: r.Silent, canAsk: r.AllowStdin}, label, r.Code)
	if stored {
		s.history[count-1].output = result["text/plain"]
	}
	if failure == nil {
		reply["user_expressions"] = s.evaluate(ctx, request, r.Expressions)
		return reply
	}
	if !r.Silent {
		s.wire.Publish(request, "error", failure)
		if r.StopOnError {
			time.Sleep(queueTime)
			s.aborting = len(s.wire.Shell)
		}
	}
	maps.Copy(reply, failed(failure))
	return reply
}

func failed(f *session.Failure) object {
	return object{"status": "error", "ename": f.Name, "evalue": f.Message, "traceback": f.Traceback}
}

// run returns the forms of the cell's last expression. What is printed after a silent cell goes
// under the last that was not.
func (s *server) run(ctx context.Context, to audience, label, code string) (object, *session.Failure) {
	s.session.Flush()
	earlier := s.front.swap(to)
	failure := s.session.Execute(ctx, label, code)
	ended := s.front.current()
	if to.silent {
		s.front.swap(earlier)
	}
	return ended.result, failure
}

func (s *server) evaluate(ctx context.Context, request *jupyter.Message, expressions map[string]string) object {
	values := object{}
	for _, name := range slices.Sorted(maps.Keys(expressions)) {
		switch result, failure := s.run(ctx, audience{request: request, silent: true}, "expression", expressions[name]); {
		case failure != nil:
			values[name] = failed(failure)
		case result == nil:
			values[name] = object{"status": "ok", "data": object{}, "metadata": object{}}
		default:
			values[name] = object{"status": "ok", "data": result, "metadata": object{}}
		}
	}
	return values
}

// An audience is the request that output belongs to.
type audience struct {
	request        *jupyter.Message
	count          int
	silent, canAsk bool
	result         object
}

// A frontEnd sends a session's output to the latest request to run a cell.
type frontEnd struct {
	wire *jupyter.Server

	mu       sync.Mutex
	audience audience
}

func (f *frontEnd) current() audience {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.audience
}

func (f *frontEnd) swap(next audience) (earlier audience) {
	f.mu.Lock()
	defer f.mu.Unlock()
	earlier, f.audience = f.audience, next
	return earlier
}

func (f *frontEnd) Publish(kind string, content any) {
	if raw, ok := content.(json.RawMessage); ok && kind == "execute_result" {
		var result struct{ Data, Metadata object }
		_ = json.Unmarshal(raw, &result) // the host made it
		f.mu.Lock()
		f.audience.result = result.Data
		content = object{"execution_count": f.audience.count, "data": result.Data, "metadata": result.Metadata}
		f.mu.Unlock()
	}
	if to := f.current(); !to.silent {
		f.wire.Publish(to.request, kind, content)
	}
}

func (f *frontEnd) Input(ctx context.Context) (string, error) {
	to := f.current()
	if !to.canAsk {
		return "", errors.New("this front end does not allow it")
	}
	return f.wire.Ask(ctx, to.request)
}
