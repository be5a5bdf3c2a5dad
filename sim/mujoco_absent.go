//go:build !(mujoco && cgo)

package sim

import "errors"

func newMuJoCo(*plant) (engine, error) {
	return nil, errors.New("sim: this program was built without MuJoCo; install it (Debian: apt install libmujoco-dev) " +
		"and build with `CGO_ENABLED=1 go build -tags mujoco ./cmd/mpcnode`")
}
