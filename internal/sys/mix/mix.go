// Package mix derives hashes and random generators from seeds.
package mix

import "math/rand/v2"

// Random returns the generator for one use of a seed. Deriving each use's
// generator afresh leaves no random state to carry between iterations.
func Random(seed uint64, use int) *rand.Rand { return rand.New(rand.NewPCG(seed, Bits(uint64(use)))) }

// Bits scrambles the bits of x, with the finaliser of SplitMix64.
func Bits(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
