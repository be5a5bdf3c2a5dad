package ros1

import (
	"errors"
	"fmt"
	"testing"

	"github.com/google/go-cmp/cmp"

	"mpcnode/internal/transport/ros1/rostest"
)

func TestParametersWithRosparam(t *testing.T) {
	t.Parallel()
	m := rostest.StartMaster(t)
	m.Call("setParam", "/left/n/config", "left by an earlier run")
	n := startNode(t, m, "n", "__ns:=left", "_config:=ur5", "_q:=[1, 2.5]", `_note:=<a b="c"> & 'd'</a>`, "model:=/robot_description")
	ctx := t.Context()
	changes := make(chan string, 10)
	check(t, n.WatchParam("~weights", func(key string, value any) { changes <- fmt.Sprint(key, " ", value) }))
	expect(t, changes, "/left/n/weights map[]")

	wantText(t, m.Run("rosparam", "get", "/left/n"), "config: ur5", "- 1\n- 2.5", `<a b="c">`, "& 'd'</a>")

	m.Run("rosparam", "set", "/", `{robot_description: "<robot a='é'/>\n", left: {n: {weights: {pose: 3}, list: [true, 0.5]}}}`)
	expect(t, changes, "/left/n/weights/pose 3")
	for name, want := range map[string]any{
		"model": "<robot a='é'/>\n", "~list": []any{true, 0.5}, "~weights": map[string]any{"pose": 3},
	} {
		if got, err := n.Param(ctx, name); err != nil || !cmp.Equal(got, want) {
			t.Errorf("%s is %#v, want %#v; error %v", name, got, want, err)
		}
	}
	for name, want := range map[string]float64{"~weights/pose": 3, "~unset": 7} {
		if got, err := ParamOr(ctx, n.Node, name, 7.0); err != nil || got != want {
			t.Errorf("%s is %v, want %v; error %v", name, got, want, err)
		}
	}
	_, err := ParamOr(ctx, n.Node, "~config", false)
	wantError(t, err, `~config must be of type bool, not "ur5"`)
	if _, err := n.Param(ctx, "~unset"); !errors.Is(err, ErrNoParam) {
		t.Errorf("error %v, want ErrNoParam", err)
	}

	m.Call("deleteParam", "/left/n/weights")
	expect(t, changes, "/left/n/weights map[]")
	m.Stop()
	if _, err := n.Param(ctx, "~unset"); err == nil || errors.Is(err, ErrNoParam) {
		t.Errorf("without a master: error %v", err)
	}
}
