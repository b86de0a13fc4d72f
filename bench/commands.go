package main

import "fmt"

func (s *suite) backends() {
	table("Commands, native against pure Go", "Instance | Measure | Native | Memory | Accuracy | Pure Go | Memory | Accuracy | Ratio")
	for _, f := range families {
		for _, size := range f.sizes[:pick(s, 1, 3)] {
			in := f.make(s, size)
			native, accuracy := s.program(allThreads(), s.lowrank("lowrank", in)...), in.accuracy()
			pure := s.program(allThreads(), s.lowrank("lowrank-go", in)...)
			row("%s | %s | %v | %.4g | %v | %.4g | %.1f×", in.name, f.measure, native, accuracy, pure, in.accuracy(), pure.Time/native.Time)
		}
	}
}

func (s *suite) growth() {
	table("Growth with ten times the input", "Instance | Time | Memory | Accuracy | Time ratio | Memory ratio")
	for k, f := range families {
		sizes := pick(s, f.sizes[:2], f.growth[:])
		if k == 0 && !s.quick {
			sizes = append(sizes, 1000000)
		}
		var before cost
		for _, size := range sizes {
			in, ratios := f.make(s, size), "|"
			c := s.program(allThreads(), s.lowrank("lowrank", in)...)
			if before.Time > 0 {
				ratios = fmt.Sprintf("%.1f× | %.1f×", c.Time/before.Time, c.Peak/before.Peak)
			}
			row("%s | %v | %s %.4g | %s", in.name, c, f.measure, in.accuracy(), ratios)
			before = c
		}
	}
}
