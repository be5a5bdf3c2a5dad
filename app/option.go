package app

import "mpcnode/ocp"

// Option adds something of a user's own to the program.
type Option struct{ apply func() error }

// Term adds a type of term, which task.terms and problem files can then name. See [ocp.Register].
func Term(typeName string, newResidual func(*ocp.Problem, ocp.Spec) (ocp.Residual, error)) Option {
	return Option{func() error { return ocp.Register(typeName, newResidual) }}
}

func applyOptions(options []Option) error {
	for _, option := range options {
		if option.apply == nil {
			continue
		}
		if err := option.apply(); err != nil {
			return err
		}
	}
	return nil
}
