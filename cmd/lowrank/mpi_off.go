//go:build !mpi

package main

func describeMPI() string { return "none (build with -tags mpi)" }

func joinWorld() (world, error) { return nil, nil }
