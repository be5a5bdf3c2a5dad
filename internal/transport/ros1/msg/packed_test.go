package msg

import "testing"

func TestPackedKeepsItsLabelAndBody(t *testing.T) {
	want := Twist{Linear: Vector3{1, 2, 3}, Angular: Vector3{4, 5, 6}}
	data := Append(nil, &Packed{Label: "twist 1", Body: &want})

	var label Packed
	if err := Decode(data, &label); err != nil || label.Label != "twist 1" {
		t.Errorf("label %q, error %v", label.Label, err)
	}
	var got Twist
	if err := Decode(data, &Packed{Body: &got}); err != nil || got != want {
		t.Errorf("body %v, error %v; want %v", got, err, want)
	}
	if Decode(data, &Packed{Body: &Clock{}}) == nil {
		t.Error("a body of another size was accepted")
	}
}
