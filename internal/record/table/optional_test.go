package table

import (
	"fmt"
	"strings"
	"testing"
)

func TestOptionalJointsMayLackColumnsOrCells(t *testing.T) {
	finger := Joint{Name: "finger", Prismatic: true, Optional: true, Upper: 0.04}
	robot := Robot{Joints: []Joint{{Name: "lift"}, finger, {Name: "bend"}}}
	for _, c := range []struct{ text, flags, want string }{
		{"time,lift,bend\n0,1,2\n0.01,1,2\n", "", "[1 NaN 2] [1 NaN 2]"},
		{"time,lift,bend,finger\n0,1,2,0.03\n0.01,1,2,\n0.02,1,2\n", "", "[1 0.03 2] [1 NaN 2] [1 NaN 2]"},
		{"time,lift,bend,finger\n0,1,2,\n0.005,,,0.03\n0.01,1,2,\n", "", "[1 NaN 2] [] [1 NaN 2]"},
		{"time,q0,q1\n0,1,2\n0.01,1,2\n", "--joint-order model", "[1 NaN 2] [1 NaN 2]"},
		{"time,q0,q1,q2\n0,1,0.02,2\n0.01,1,0.02,2\n", "--joint-order model", "[1 0.02 2] [1 0.02 2]"},
		{"time,lift,finger\n0,1,0\n0.01,1,0\n", "", `no column has the position of "bend"`},
	} {
		rows, _, err := read(c.text, robot, flags(t, c.flags))
		var got []string
		for _, row := range rows {
			got = append(got, fmt.Sprint(row.Position))
		}
		if err != nil && !strings.HasPrefix(err.Error(), c.want) || err == nil && strings.Join(got, " ") != c.want {
			t.Errorf("%q: got %v, %v; want %s", c.text, got, err, c.want)
		}
	}
}
