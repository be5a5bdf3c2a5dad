package ocp

import (
	"errors"
	"fmt"
)

// Register adds a type of term that a Spec can name. The function makes its residual for each problem, and may read the
// spec's Frame and Expression; the rest of the spec is applied as for a stock type. Register is for a program's start:
// it must not run at the same time as anything else in this package.
func Register(typeName string, newResidual func(*Problem, Spec) (Residual, error)) error {
	if typeName == "" || newResidual == nil {
		return errors.New("ocp: a type of term needs a name and a function")
	}
	if _, taken := stockTypes[typeName]; taken {
		return fmt.Errorf("ocp: there is already a type of term %q", typeName)
	}
	stockTypes[typeName] = stockType{ofSpec: newResidual}
	return nil
}

// registeredResidual makes the residual of a user's type.
func (p *Problem) registeredResidual(newResidual func(*Problem, Spec) (Residual, error), spec *Spec) (r Residual, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = spec.errorf("type", "making its residual panicked: %v", cause)
		}
	}()
	r, err = newResidual(p, *spec)
	if err == nil {
		err = p.complete(&r)
	}
	if err != nil {
		return r, spec.errorf("type", "%w", err)
	}
	return r, nil
}
