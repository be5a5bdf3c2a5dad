package ocp

import (
	"mpcnode/internal/numeric/formula"
	"mpcnode/internal/numeric/linalg"
	"mpcnode/robots"
	"mpcnode/solver"
)

func init() { stockTypes["expression"] = stockType{ofFormula: Expression} }

// Expression is the value of a formula, such as "dot(tau, v)", which is differentiated automatically.
// docs/formulation.md describes the language. If the formula is wrong, Add says at which column.
func Expression(p *Problem, text string) Residual {
	symbols, residuals := p.symbols()
	program, err := formula.Compile(text, symbols)
	if err != nil {
		return Residual{err: err}
	}
	x := &expression{size: program.Size()}
	reads := onConfiguration
	for _, input := range program.Inputs {
		operand := residuals[input.Symbol](input.Argument)
		x.operands = append(x.operands, operand)
		reads = max(reads, operand.reads)
	}
	for range p.evaluators {
		scratch := expressionScratch{tape: program.NewTape(), jacobians: make([]linalg.Matrix, len(x.operands))}
		for i, operand := range x.operands {
			if operand.variables == nil {
				// Contacts may yet be added, but none before those that the formula knows.
				scratch.jacobians[i] = linalg.NewMatrix(operand.Size, p.columnCount(operand.reads, p.mostInputs()))
			}
		}
		x.scratch = append(x.scratch, scratch)
	}
	return Residual{Size: x.size, reads: reads, Value: x.value, Jacobian: x.jacobian}
}

// symbols returns what a formula may read, and for each the function that makes it, given its argument.
func (p *Problem) symbols() (symbols []formula.Symbol, residuals []func(argument int) Residual) {
	plain := func(name string, r Residual) {
		symbols = append(symbols, formula.Symbol{Name: name, Size: r.Size, Entries: r.names})
		residuals = append(residuals, func(int) Residual { return r })
	}
	vector := func(name string, arguments []string, of func(argument int) Residual) {
		symbols = append(symbols, formula.Symbol{Name: name, Size: 3, Entries: axisNames, Arguments: arguments})
		residuals = append(residuals, of)
	}
	ofLink := func(name string, of func(*Problem, robots.Frame) Residual) {
		vector(name, append([]string{}, p.linkNames()...), func(link int) Residual { return of(p, p.model.Frames[link]) })
	}
	plain("q", JointPosition(p))
	plain("v", JointVelocity(p))
	plain("tau", JointTorque(p))
	plain("com", COMPosition(p))
	ofLink("position", FramePosition)
	ofLink("velocity", FrameVelocity)
	ofLink("angular_velocity", FrameAngularVelocity)
	for axis, name := range axisNames {
		ofLink(name+"_axis", func(p *Problem, f robots.Frame) Residual { return frameAxis(p, f, axis) })
	}
	contacts := []string{}
	for _, c := range p.contacts {
		contacts = append(contacts, c.options.Name)
	}
	vector("force", contacts, func(contact int) Residual { return worldForce(p.contacts[contact]) })
	return symbols, residuals
}

// expression is a formula of stock residuals.
type expression struct {
	size     int
	operands []Residual          // by the program's input
	scratch  []expressionScratch // by worker
}

type expressionScratch struct {
	tape      *formula.Tape
	jacobians []linalg.Matrix // by operand; variables need none
}

func (x *expression) value(r []float64, at *Node) {
	tape := x.scratch[at.kinematics.evaluator.worker].tape
	for i := range x.operands {
		x.operands[i].Value(tape.Input(i), at)
	}
	tape.Evaluate(r)
}

func (x *expression) jacobian(jacobian solver.Matrix, at *Node) {
	scratch := &x.scratch[at.kinematics.evaluator.worker]
	for i, byVariables := range scratch.jacobians {
		if operand := &x.operands[i]; operand.variables == nil {
			linalg.Zero(byVariables)
			operand.Jacobian(byVariables, at)
		}
	}
	for entry := range x.size {
		scratch.tape.Differentiate(entry)
		row := jacobian.Row(entry)
		for i, byVariables := range scratch.jacobians {
			gradient := scratch.tape.Gradient(i)
			if v := x.operands[i].variables; v != nil {
				part := row[v.column:][:len(gradient)]
				linalg.AddScaledVec(part, part, 1, gradient)
			} else {
				columns := min(len(row), byVariables.Cols())
				linalg.MulTransVecAdd(row[:columns], 1, byVariables.View(0, 0, len(gradient), columns), gradient)
			}
		}
	}
}
