// Package display makes values that a notebook shows as HTML, images, mathematics and the like.
// It follows the conventions of gophernotes, and cells need not import it.
//
// Its functions show nothing themselves: make their result a cell's last expression, or pass it to
// the predeclared Display.
package display

import (
	"fmt"
	"strings"
)

// The MIME types that front ends know.
const (
	MIMETypeHTML       = "text/html"
	MIMETypeJavaScript = "application/javascript"
	MIMETypeJPEG       = "image/jpeg"
	MIMETypeJSON       = "application/json"
	MIMETypeLatex      = "text/latex"
	MIMETypeMarkdown   = "text/markdown"
	MIMETypePDF        = "application/pdf"
	MIMETypePNG        = "image/png"
	MIMETypeSVG        = "image/svg+xml"
	MIMETypeText       = "text/plain"
)

// A MIMEMap holds one thing in several forms, by MIME type. The front end picks the richest.
type MIMEMap = map[string]any

// Data is what a front end is sent. As it is an alias, a library can return one from a method
// Render without importing this package.
type Data = struct {
	Data      MIMEMap
	Metadata  MIMEMap
	Transient MIMEMap
}

// MIME returns data in the forms given.
func MIME(data, metadata MIMEMap) Data { return Data{Data: data, Metadata: metadata} }

// MakeData returns data of one MIME type, with a plain form for front ends that lack it.
func MakeData(mimeType string, data any) Data {
	if raw, ok := data.([]byte); ok {
		if isBinary(mimeType) {
			return MakeData3(mimeType, fmt.Sprintf("%s, %d bytes", mimeType, len(raw)), raw)
		}
		data = string(raw)
	}
	return MakeData3(mimeType, fmt.Sprint(data), data)
}

// MakeData3 is [MakeData] with the plain form given.
func MakeData3(mimeType, plain string, data any) Data {
	forms := MIMEMap{MIMETypeText: plain}
	forms[mimeType] = data
	return Data{Data: forms}
}

func isBinary(mimeType string) bool {
	return !strings.HasPrefix(mimeType, "text/") && !strings.HasSuffix(mimeType, "xml") &&
		!strings.HasSuffix(mimeType, "json") && mimeType != MIMETypeJavaScript
}

// HTML returns a fragment of a web page.
func HTML(html string) Data { return MakeData(MIMETypeHTML, html) }

// Markdown returns formatted text.
func Markdown(markdown string) Data { return MakeData(MIMETypeMarkdown, markdown) }

// SVG returns a drawing.
func SVG(svg string) Data { return MakeData(MIMETypeSVG, svg) }

// JavaScript returns a script for the front end to run.
func JavaScript(script string) Data { return MakeData(MIMETypeJavaScript, script) }

// Latex returns a formula set as within a line of text.
func Latex(formula string) Data {
	return MakeData3(MIMETypeLatex, formula, "$"+strings.Trim(formula, "$")+"$")
}

// Math returns a formula set on a line of its own.
func Math(formula string) Data {
	return MakeData3(MIMETypeLatex, formula, "$$"+strings.Trim(formula, "$")+"$$")
}

// JSON returns an object that front ends show as a tree.
func JSON(object map[string]any) Data { return MakeData(MIMETypeJSON, object) }

// PNG returns an encoded image.
func PNG(png []byte) Data { return MakeData(MIMETypePNG, png) }

// JPEG returns an encoded image.
func JPEG(jpeg []byte) Data { return MakeData(MIMETypeJPEG, jpeg) }

// PDF returns a document.
func PDF(pdf []byte) Data { return MakeData(MIMETypePDF, pdf) }
