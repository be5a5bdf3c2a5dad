//go:build !(mujoco && cgo)

package sim

import (
	"strings"
	"testing"
)

func TestBuildWithoutMuJoCoSaysHowToGetIt(t *testing.T) {
	model, q := ur5(t)
	_, err := New(model, q, defaults(model, MuJoCo))
	if err == nil || !strings.Contains(err.Error(), "libmujoco-dev") || !strings.Contains(err.Error(), "-tags mujoco") {
		t.Errorf("got %v", err)
	}
}
