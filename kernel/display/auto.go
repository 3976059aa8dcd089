package display

import (
	"bytes"
	"fmt"
	"image"
	"image/png"
	"io"
	"maps"
	"os"
	"unicode/utf8"
)

// Image returns an image as a PNG.
func Image(img image.Image) Data {
	var encoded bytes.Buffer
	if err := png.Encode(&encoded, img); err != nil {
		return failed(err)
	}
	data, size := PNG(encoded.Bytes()), img.Bounds().Size()
	data.Metadata = MIMEMap{MIMETypePNG: MIMEMap{"width": size.X, "height": size.Y}}
	return data
}

// File returns a file's contents. An empty mimeType is guessed from them.
func File(mimeType, path string) Data {
	contents, err := os.ReadFile(path)
	if err != nil {
		return failed(err)
	}
	return Any(mimeType, contents)
}

// Auto is [Any] with the MIME type guessed.
func Auto(value any) Data { return Any("", value) }

// Any returns whatever forms a value has. That may be a [Data] or an image.Image, or have any of
// the methods Render() Data, SimpleRender() MIMEMap, JSON() map[string]any; HTML, Markdown, Latex,
// SVG or JavaScript, which return a string; or PNG, JPEG or PDF, which return bytes. A string,
// bytes or an io.Reader is taken to be of mimeType, which is guessed if it is empty. All else is
// shown as fmt.Sprint gives it.
func Any(mimeType string, value any) Data {
	if data, ok := Render(value); ok {
		return data
	}
	var contents []byte
	switch value := value.(type) {
	case string:
		contents = []byte(value)
	case []byte:
		contents = value
	case io.Reader:
		var err error
		if contents, err = io.ReadAll(value); err != nil {
			return failed(err)
		}
	default:
		if mimeType == "" {
			return MakeData(MIMETypeText, fmt.Sprint(value))
		}
		return MakeData(mimeType, value)
	}
	if mimeType == "" {
		mimeType = guess(contents)
	}
	return MakeData(mimeType, contents)
}

// Render returns the forms of a value that is a [Data] or an image, or has one of the methods that
// [Any] lists. It reports false for any other.
func Render(value any) (Data, bool) {
	var data Data
	switch value := value.(type) {
	case Data:
		data = value
	case interface{ Render() Data }:
		data = value.Render()
	case interface{ SimpleRender() MIMEMap }:
		data.Data = value.SimpleRender()
	case image.Image:
		data = Image(value)
	}
	forms := MIMEMap{}
	maps.Copy(forms, data.Data)
	addForm(forms, MIMETypeHTML, value, func(v interface{ HTML() string }) any { return v.HTML() })
	addForm(forms, MIMETypeMarkdown, value, func(v interface{ Markdown() string }) any { return v.Markdown() })
	addForm(forms, MIMETypeLatex, value, func(v interface{ Latex() string }) any { return v.Latex() })
	addForm(forms, MIMETypeSVG, value, func(v interface{ SVG() string }) any { return v.SVG() })
	addForm(forms, MIMETypeJavaScript, value, func(v interface{ JavaScript() string }) any { return v.JavaScript() })
	addForm(forms, MIMETypePNG, value, func(v interface{ PNG() []byte }) any { return v.PNG() })
	addForm(forms, MIMETypeJPEG, value, func(v interface{ JPEG() []byte }) any { return v.JPEG() })
	addForm(forms, MIMETypePDF, value, func(v interface{ PDF() []byte }) any { return v.PDF() })
	addForm(forms, MIMETypeJSON, value, func(v interface{ JSON() map[string]any }) any { return v.JSON() })
	if len(forms) == 0 {
		return Data{}, false
	}
	if _, ok := forms[MIMETypeText].(string); !ok {
		forms[MIMETypeText] = fmt.Sprintf("%T", value)
		if named, ok := value.(fmt.Stringer); ok {
			forms[MIMETypeText] = named.String()
		}
	}
	data.Data = forms
	return data, true
}

func addForm[Renderer any](forms MIMEMap, mimeType string, value any, render func(Renderer) any) {
	if renderer, ok := value.(Renderer); ok && forms[mimeType] == nil {
		forms[mimeType] = render(renderer)
	}
}

func guess(contents []byte) string {
	start := bytes.ToLower(bytes.TrimSpace(contents[:min(len(contents), 512)]))
	has := func(text []byte, prefix string) bool { return bytes.HasPrefix(text, []byte(prefix)) }
	switch {
	case has(contents, "\x89PNG"):
		return MIMETypePNG
	case has(contents, "\xff\xd8\xff"):
		return MIMETypeJPEG
	case has(contents, "GIF8"):
		return "image/gif"
	case has(contents, "%PDF"):
		return MIMETypePDF
	case has(start, "<svg"), has(start, "<?xml") && bytes.Contains(start, []byte("<svg")):
		return MIMETypeSVG
	case has(start, "<") && bytes.HasSuffix(bytes.TrimSpace(contents), []byte(">")):
		return MIMETypeHTML
	case utf8.Valid(contents):
		return MIMETypeText
	}
	return "application/octet-stream"
}

func failed(err error) Data { return MakeData(MIMETypeText, "cannot display: "+err.Error()) }
