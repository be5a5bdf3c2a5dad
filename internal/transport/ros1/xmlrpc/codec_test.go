package xmlrpc

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

var everyKind = []any{
	-7, true, false, 1e-300, "", " <a href=\"x\">&amp;'é\n", []byte{0, 255}, []any{},
	map[string]any{"a<": []any{1, map[string]any{}}},
}

func callWith(value string) string {
	return "<methodCall><methodName>m</methodName><params><param>" + value + "</param></params></methodCall>"
}

func nested(depth int) string {
	return strings.Repeat("<value><array><data>", depth) + "<value/>" + strings.Repeat("</data></array></value>", depth)
}

var dialects = map[string][]any{
	"<value> bare &apos;text&apos;</value>":          {" bare 'text'"},
	"<value>\n<int> 3 </int>\n</value>":              {3},
	"<value><string/></value><value></value>":        {"", ""},
	"<value><array><data/></array></value>":          {[]any{}},
	"<value><double>-inf</double></value>":           {math.Inf(-1)},
	"<value><base64>\nAP8A\nAA==\n</base64></value>": {[]byte{0, 255, 0, 0}},
}

func TestReadsWhatOthersWrite(t *testing.T) {
	for text, want := range dialects {
		if _, got, err := decodeCall([]byte(callWith(text))); err != nil || !cmp.Equal(got, want) {
			t.Errorf("%q: got %#v, error %v", text, got, err)
		}
	}
}

func TestWritesOnlyWhatRoscppReads(t *testing.T) {
	data, err := encodeCall("m", everyKind)
	if err != nil {
		t.Fatal(err)
	}
	for _, banned := range []string{"&#", "/>", "<i8>"} {
		if strings.Contains(string(data), banned) {
			t.Errorf("%s in %s", banned, data)
		}
	}
	if _, got, err := decodeCall(data); err != nil || !cmp.Equal(got, everyKind) {
		t.Errorf("came back as %#v, error %v", got, err)
	}
}

func TestRefusesWhatCannotBeSent(t *testing.T) {
	loop := []any{nil}
	loop[0] = loop
	for i, v := range []any{nil, math.MaxInt32 + 1, "\x00", "\xff", float32(1), loop} {
		if _, err := encodeCall("m", []any{v}); err == nil {
			t.Errorf("value %d was encoded", i)
		}
		if _, err := decodeResponse(encodeResponse(v, nil)); err == nil || !strings.HasPrefix(err.Error(), "fault: ") {
			t.Errorf("value %d as a result: error %v, want a fault", i, err)
		}
	}
}

var badCalls = map[string]string{
	"":                                    "empty",
	"<methodCall>":                        "EOF",
	"<methodResponse/>":                   "not a call",
	callWith("<value><nil/></value>"):     "unknown type",
	callWith("<value><i4>x</i4></value>"): "invalid syntax",
	callWith(nested(maxDepth + 1)):        "nested",
	strings.Repeat("<a>", 1000):           "nested",
	`<!DOCTYPE a [<!ENTITY e "text">]>` + callWith("<value>&e;</value>"): "entity",
}

func TestBadCallsAreNamed(t *testing.T) {
	check := func(text, want string) {
		if _, _, err := decodeCall([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80q: error %v, want %q", text, err, want)
		}
	}
	for text, want := range badCalls {
		check(text, want)
	}
	check(callWith(strings.Repeat("<a/>", maxElements)), "elements")
	if _, _, err := decodeCall([]byte(callWith(nested(maxDepth)))); err != nil {
		t.Errorf("at the greatest depth: %v", err)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add(encodeResponse(everyKind, nil))
	f.Add(encodeResponse(nil, errors.New("no")))
	for text := range dialects {
		f.Add([]byte(callWith(text)))
	}
	for text := range badCalls {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		_, args, err := decodeCall(data)
		if result, resultErr := decodeResponse(data); resultErr == nil {
			args, err = []any{result}, nil
		}
		if err != nil {
			return
		}
		again, err := encodeCall("m", args)
		if err != nil || strings.Contains(string(again), "\r") { // 64 bits; or XML reads it as a line feed
			return
		}
		if _, got, err := decodeCall(again); err != nil || !cmp.Equal(got, args, cmpopts.EquateNaNs(), cmpopts.EquateEmpty()) {
			t.Errorf("%#v became %#v, error %v", args, got, err)
		}
	})
}
