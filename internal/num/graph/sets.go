// Package graph has the few graph algorithms that solvers need on flat arrays,
// where gonum's map-based graphs would cost more than the solve.
package graph

// Sets is a partition of 0 to n-1 into disjoint sets.
type Sets struct {
	parent []int32
	count  int
}

// NewSets returns n sets of one element.
func NewSets(n int) *Sets {
	s := &Sets{parent: make([]int32, n), count: n}
	for i := range s.parent {
		s.parent[i] = int32(i)
	}
	return s
}

// Count returns the number of sets.
func (s *Sets) Count() int { return s.count }

// Find returns the smallest element of the set that holds i.
func (s *Sets) Find(i int) int {
	for int(s.parent[i]) != i {
		s.parent[i] = s.parent[s.parent[i]]
		i = int(s.parent[i])
	}
	return i
}

// Join merges the sets that hold i and j.
func (s *Sets) Join(i, j int) {
	i, j = s.Find(i), s.Find(j)
	if i != j {
		s.parent[max(i, j)] = int32(min(i, j))
		s.count--
	}
}
