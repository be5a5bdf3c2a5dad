package sim

import "testing"

// Each iteration is one simulated second, with a command and a reading every 2 ms.
func BenchmarkSecond(b *testing.B) {
	for _, physics := range engines {
		b.Run(physics+"/ur5", func(b *testing.B) {
			model, q := ur5(b)
			s, command := start(b, model, q, defaults(model, physics)), servo(q, 2000, 100)
			for b.Loop() {
				for tick := range 500 {
					for i := range q {
						command.Position[i] = q[i] + 0.002*float64(min(tick, 500-tick))
					}
					must(b, s.Command(command))
					must(b, s.AdvanceTo(s.Time()+2e-3))
					s.Read()
				}
			}
		})
		for _, name := range []string{"stand", "trot", "trot-rough", "lie"} {
			b.Run(physics+"/go2-"+name, func(b *testing.B) {
				model, q := go2(b)
				o := defaults(model, physics)
				if name == "trot-rough" {
					o.Ground.Roughness = 0.03
				}
				s, command := standing(b, o), servo(q[7:], 100, 3)
				for b.Loop() {
					must(b, s.SetState(q, make([]float64, model.NV())))
					must(b, s.SetDown())
					for range 500 {
						switch name {
						case "lie":
							must(b, s.Command(Command{}))
							must(b, s.AdvanceTo(s.Time()+2e-3))
						case "stand":
							must(b, s.Command(command))
							must(b, s.AdvanceTo(s.Time()+2e-3))
						default:
							march(b, s, command)
						}
						s.Read()
					}
				}
			})
		}
	}
}
