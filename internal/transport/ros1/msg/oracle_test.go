package msg

import (
	"bytes"
	"encoding/json"
	"os/exec"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"mpcnode/internal/testenv"
)

type answer struct {
	MD5, DerivedMD5 string
	Fields          []string
	Sample          []byte
}

func askPython(t *testing.T) (answers map[string]answer) {
	definitions := map[string]string{}
	for _, m := range samples() {
		definitions[m.Type().Name] = m.Type().Definition
	}
	var python string
	for _, module := range strings.Fields(`std_msgs std_srvs sensor_msgs geometry_msgs nav_msgs tf2_msgs
		trajectory_msgs diagnostic_msgs rosgraph_msgs actionlib_msgs`) {
		python = testenv.Python(t, module, "python3-"+strings.ReplaceAll(module, "_", "-"))
	}
	question, err := json.Marshal(definitions)
	if err != nil {
		t.Fatal(err)
	}
	var complaints bytes.Buffer
	cmd := exec.CommandContext(t.Context(), python, "testdata/oracle.py")
	cmd.Stdin, cmd.Stderr = bytes.NewReader(question), &complaints
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v\n%s", err, &complaints)
	}
	if err := json.Unmarshal(out, &answers); err != nil {
		t.Fatal(err)
	}
	return answers
}

func TestTypesMatchDebiansPythonClasses(t *testing.T) {
	answers := askPython(t)
	if want := answers[triggerService.Name].MD5; triggerService.MD5 != want {
		t.Errorf("Trigger has md5 %s, want %s", triggerService.MD5, want)
	}
	for _, m := range samples() {
		kind := m.Type()
		t.Run(kind.Name, func(t *testing.T) {
			want := answers[kind.Name]
			if kind.MD5 != want.MD5 || want.DerivedMD5 != want.MD5 {
				t.Errorf("md5 %s, and %s from the definition; want %s", kind.MD5, want.DerivedMD5, want.MD5)
			}
			fields := strings.FieldsFunc(kind.Definition, func(r rune) bool { return r == '\n' })
			if diff := cmp.Diff(want.Fields, fields); diff != "" {
				t.Errorf("definition (-Python +ours):\n%s", diff)
			}
			if got := Append(nil, m); !bytes.Equal(got, want.Sample) {
				t.Errorf("encoded as\n%x, want\n%x", got, want.Sample)
			}
			decoded := blank(m)
			if err := Decode(want.Sample, decoded); err != nil {
				t.Fatal(err)
			}
			if diff := cmp.Diff(m, decoded); diff != "" {
				t.Errorf("decoded (-want +got):\n%s", diff)
			}
		})
	}
}
