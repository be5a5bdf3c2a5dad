// Package xmlrpc is an XML-RPC client and server for ROS 1.
//
// Values are int, bool, float64, string, []byte, []any and map[string]any; []string and []float64
// can be sent too. It reads what roscpp and Python write. It writes the subset that roscpp's string
// matcher understands: no attributes, empty-element tags, numeric entities, 64-bit integers or chunks.
package xmlrpc

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"unicode/utf8"
)

const prologue = `<?xml version="1.0"?>` + "\n"

var escaper = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;")

// encoder keeps the first error.
type encoder struct {
	bytes.Buffer
	err error
}

func encodeCall(method string, args []any) ([]byte, error) {
	var e encoder
	e.WriteString(prologue + "<methodCall>")
	e.text("methodName", method)
	e.params(args...)
	e.WriteString("</methodCall>\n")
	return e.Bytes(), e.err
}

// encodeResponse encodes a result, or a fault if there is an error or the result cannot be encoded.
func encodeResponse(result any, err error) []byte {
	var e encoder
	e.WriteString(prologue + "<methodResponse>")
	if err != nil {
		e.WriteString("<fault>")
		e.value(map[string]any{"faultCode": -1, "faultString": strings.Map(printable, err.Error())}, 0)
		e.WriteString("</fault>")
	} else if e.params(result); e.err != nil {
		return encodeResponse(nil, e.err)
	}
	e.WriteString("</methodResponse>\n")
	return e.Bytes()
}

func (e *encoder) params(values ...any) {
	e.WriteString("<params>")
	for _, v := range values {
		e.WriteString("<param>")
		e.value(v, 0)
		e.WriteString("</param>")
	}
	e.WriteString("</params>")
}

func (e *encoder) value(v any, depth int) {
	if depth > maxDepth {
		e.err = errTooDeep
	}
	if e.err != nil {
		return
	}
	e.WriteString("<value>")
	switch v := v.(type) {
	case int:
		if v < math.MinInt32 || v > math.MaxInt32 {
			e.err = fmt.Errorf("the integer %d needs more than 32 bits", v)
		}
		fmt.Fprintf(e, "<i4>%d</i4>", v)
	case bool:
		digit := "0"
		if v {
			digit = "1"
		}
		e.text("boolean", digit)
	case float64:
		fmt.Fprintf(e, "<double>%v</double>", v)
	case string:
		e.text("string", v)
	case []byte:
		e.text("base64", base64.StdEncoding.EncodeToString(v))
	case []any:
		encodeArray(e, v, depth)
	case []string:
		encodeArray(e, v, depth)
	case []float64:
		encodeArray(e, v, depth)
	case map[string]any:
		e.WriteString("<struct>")
		for _, name := range slices.Sorted(maps.Keys(v)) {
			e.WriteString("<member>")
			e.text("name", name)
			e.value(v[name], depth+1)
			e.WriteString("</member>")
		}
		e.WriteString("</struct>")
	default:
		e.err = fmt.Errorf("XML-RPC has no value of type %T", v)
	}
	e.WriteString("</value>")
}

func encodeArray[T any](e *encoder, values []T, depth int) {
	e.WriteString("<array><data>")
	for _, v := range values {
		e.value(v, depth+1)
	}
	e.WriteString("</data></array>")
}

func (e *encoder) text(tag, s string) {
	if strings.Map(printable, s) != s {
		e.err = fmt.Errorf("the text %.40q has a character that XML cannot carry", s)
	}
	fmt.Fprintf(e, "<%s>%s</%s>", tag, escaper.Replace(s), tag)
}

// printable replaces a character that XML forbids.
func printable(r rune) rune {
	if r < ' ' && r != '\t' && r != '\n' && r != '\r' || r == 0xFFFE || r == 0xFFFF {
		return utf8.RuneError
	}
	return r
}
