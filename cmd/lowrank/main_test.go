package main

import (
	"io"
	"strings"
	"testing"

	"github.com/lowrank/lowrank/internal/job/commands"
)

func TestEveryCommandHasAWorkedExample(t *testing.T) {
	for _, command := range newRoot(&console{out: io.Discard, err: io.Discard}).Commands() {
		var help strings.Builder
		status := execute(t.Context(), []string{command.Name(), "--help"}, &help, io.Discard)
		if status != exitConverged || !strings.Contains(help.String(), "Examples:\n  lowrank "+command.Name()) {
			t.Errorf("%s --help ends with %d and shows no example:\n%s", command.Name(), status, &help)
		}
	}
}

func TestOtherFrontEndsFindEveryCommandByItsName(t *testing.T) {
	for _, command := range newRoot(&console{out: io.Discard, err: io.Discard}).Commands() {
		if _, err := commands.New(command.Name()); err != nil && command.Name() != "demo" && command.Name() != "info" {
			t.Error(err)
		}
	}
}
