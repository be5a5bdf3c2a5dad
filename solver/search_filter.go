package solver

func (s *Solver) filterSearch() bool { return s.paperSearch() }
