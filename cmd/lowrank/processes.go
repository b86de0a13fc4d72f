package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/lowrank/lowrank/internal/sys/comm"
	"github.com/lowrank/lowrank/kernels"
)

// world is the processes that a launcher started together.
type world interface {
	comm.Transport
	Finish()
	Abort(status int)
}

// executeAcross runs one command on all the processes. The first speaks for them and owns
// the result folder. If it does not return orderly, the others may be waiting for this one.
func executeAcross(ctx context.Context, g comm.Group, args []string, stdout, stderr io.Writer) (status int, orderly bool) {
	c := &console{out: stdout, err: stderr}
	if g.Index() > 0 {
		c.out, c.err = io.Discard, io.Discard
	}
	// They make the same choices only if they compute the same bits.
	info := kernels.Describe()
	err := requireSame(g, strings.Join(args, " "), "the command line", "give all the same one")
	if err == nil {
		err = requireSame(g, fmt.Sprint(version(), ", ", info.BLAS, ", ", info.SIMD), "the build or the processor",
			"use nodes of one kind, or set OPENBLAS_CORETYPE and LOWRANK_SIMD to what all of them have")
	}
	if err == nil {
		err = c.run(g.Into(ctx), args)
	}
	var agreed *comm.Agreed
	switch {
	case errors.As(err, &agreed):
		if err = agreed.Err; err != nil {
			c.err = stderr
		}
	case err != nil && c.started:
		c.err = stderr
		return c.conclude(fmt.Errorf("on process %d: %w", g.Index(), err)), false
	}
	statuses, _ := comm.Concat(g, []int{c.conclude(err)})
	return slices.Max(statuses), true
}

func requireSame(g comm.Group, text, what, advice string) (err error) {
	if first := string(comm.Broadcast(g, 0, []byte(text))); first != text {
		err = usagef("%s differs between process 0 (%s) and process %d (%s); %s", what, first, g.Index(), text, advice)
	}
	return g.Agree(err)
}
