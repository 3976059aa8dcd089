package host

import (
	"bytes"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/tandem-sim/tandem/estimator/report"
	"github.com/tandem-sim/tandem/kernel/display"
	"github.com/tandem-sim/tandem/kernel/internal/ipc"
)

// maxText keeps a slice of millions from freezing the browser.
const maxText = 100_000

// Show shows the values of a last expression.
func (h *host) Show(values []any) {
	if !slices.ContainsFunc(values, func(value any) bool { return !isNil(value) }) {
		return
	}
	var plain []any
	var forms []display.Data
	for _, value := range values {
		if data, ok := render(value); ok {
			forms = append(forms, data)
		} else {
			plain = append(plain, value)
		}
	}
	if len(plain) > 0 {
		forms = append(forms, asText(plain...))
	}
	for i, data := range forms {
		kind := "display_data"
		if i == len(forms)-1 {
			kind = "execute_result"
		}
		if err := h.publish(kind, data); err != nil {
			panic(err)
		}
	}
}

// showPartial shows the results among values that came with an error.
func (h *host) showPartial(values []any) {
	for _, value := range values {
		if data, ok := render(value); ok {
			_ = h.publish("display_data", data) // the error matters more
		}
	}
}

func (h *host) Display(id string, value any) error {
	data, ok := render(value)
	if !ok {
		data = asText(value)
	}
	kind := "display_data"
	if id != "" {
		data.Transient = display.MIMEMap{"display_id": id}
		if _, again := h.displayed.LoadOrStore(id, true); again {
			kind = "update_display_data"
		}
	}
	return h.publish(kind, data)
}

func (h *host) Clear() {
	h.displayed.Clear()
	h.output("clear_output", []byte(`{"wait":true}`))
}

func (h *host) publish(kind string, data display.Data) error {
	content := display.MIMEMap{"data": data.Data, "metadata": display.MIMEMap{}}
	if data.Metadata != nil {
		content["metadata"] = data.Metadata
	}
	if data.Transient != nil && kind != "execute_result" {
		content["transient"] = data.Transient
	}
	encoded, err := json.Marshal(content)
	if err != nil {
		return fmt.Errorf("cannot display: %w", err)
	}
	h.output(kind, encoded)
	return nil
}

func (h *host) output(kind string, content []byte) {
	h.showing.Lock()
	defer h.showing.Unlock()
	h.send(ipc.Event{Output: &ipc.Output{Type: kind, Content: content}})
	<-h.shown
}

func render(value any) (display.Data, bool) {
	if isNil(value) {
		return display.Data{}, false
	}
	if drawn, ok := report.Of(value); ok {
		return display.Render(drawn)
	}
	if figure, ok := value.(*plot.Plot); ok {
		return drawPlot(figure), true
	}
	return display.Render(value)
}

func drawPlot(figure *plot.Plot) display.Data {
	var png bytes.Buffer
	canvas, err := figure.WriterTo(6*vg.Inch, 4*vg.Inch, "png")
	if err == nil {
		_, err = canvas.WriteTo(&png)
	}
	if err != nil {
		panic(err)
	}
	return display.PNG(png.Bytes())
}

func asText(values ...any) display.Data {
	text := strings.TrimSuffix(fmt.Sprintln(values...), "\n")
	if len(text) > maxText {
		text = fmt.Sprintf("%s … and %d more bytes; fmt.Println prints them all", strings.ToValidUTF8(text[:maxText], ""), len(text)-maxText)
	}
	return display.MakeData(display.MIMETypeText, text)
}

func isNil(value any) bool {
	v := reflect.ValueOf(value)
	return value == nil || v.Kind() == reflect.Pointer && v.IsNil()
}
