//go:build !netlib

package main

import "github.com/lowrank/lowrank/internal/num/dense"

func bareEigen(dense.Matrix) func() { return nil }
func bareSVD(dense.Matrix) func()   { return nil }
