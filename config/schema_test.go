package config

import (
	"bytes"
	"encoding/json"
	"os/exec"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"mpcnode/internal/testenv"
)

// An independent validator must take every built-in config, written out whole, and refuse what Load refuses.
func TestSchemaAgreesWithTheLoader(t *testing.T) {
	python := testenv.Python(t, "jsonschema", "python3-jsonschema")
	schema, err := Schema()
	if err != nil || !bytes.Contains(schema, []byte(`"description": "steps in the horizon"`)) {
		t.Fatalf("%v: %.500s", err, schema)
	}
	texts := []string{
		"extends: ur5", "{version: 1, arm: {sped: 1}}", "{version: 1, arm: {speed: 7}}", "{version: 1, planner: {nodes: 20.5}}",
		"{version: 1, scenario: {steps: [{do: fly}]}}", "{version: 1, robot: {armature: {elbow_joint: -1}}}",
	}
	want := strings.Repeat("False\n", len(texts))
	for _, name := range Names() {
		if c, err := Load(name); err == nil {
			text, _ := c.YAML()
			texts, want = append(texts, string(text)), want+"True\n"
		}
	}
	documents := []any{json.RawMessage(schema)}
	for _, text := range texts {
		var document any
		if err := yaml.Unmarshal([]byte(text), &document); err != nil {
			t.Fatal(err)
		}
		documents = append(documents, document)
	}
	input, _ := json.Marshal(documents)
	validate := exec.Command(python, "-c", `import json, sys, jsonschema
schema, *documents = json.load(sys.stdin)
jsonschema.Draft7Validator.check_schema(schema)
for document in documents:
    print(jsonschema.Draft7Validator(schema).is_valid(document))`)
	validate.Stdin = bytes.NewReader(input)
	if got, err := validate.CombinedOutput(); err != nil || string(got) != want || !strings.Contains(want, "True") {
		t.Errorf("%v: got\n%swant\n%s", err, got, want)
	}
}
