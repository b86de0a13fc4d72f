package main

import (
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/lowrank/lowrank/internal/job/commands"
	"github.com/lowrank/lowrank/internal/job/option"
	"github.com/lowrank/lowrank/internal/job/progress"
)

var saveInterface = flag.String("save-interface", "", "write today's commands, flags and summary fields to this file, for a release")

var summaryTypes = map[string]reflect.Type{
	"complete": reflect.TypeFor[commands.CompleteSummary](), "sense": reflect.TypeFor[commands.SenseSummary](), "approx": reflect.TypeFor[commands.ApproxSummary](),
	"correlation": reflect.TypeFor[commands.CorrelationSummary](), "locate": reflect.TypeFor[commands.LocateSummary](),
	"minrank": reflect.TypeFor[commands.MinrankSummary](), "sdp": reflect.TypeFor[commands.SDPSummary](), "--log-json": reflect.TypeFor[progress.Line](),
}

// describeInterface lists what scripts may rely on, one promise a line.
func describeInterface() (lines []string) {
	for _, command := range newRoot(&console{out: io.Discard, err: io.Discard}).Commands() {
		lines = append(lines, "command "+command.Name())
		command.Flags().VisitAll(func(f *pflag.Flag) {
			// A choice may gain words, so each is a promise of its own.
			for kind := range strings.SplitSeq(f.Value.Type(), "|") {
				lines = append(lines, fmt.Sprintf("flag %s --%s %s", command.Name(), f.Name, kind))
			}
			if f.NoOptDefVal != "" {
				lines = append(lines, fmt.Sprintf("flag %s --%s alone means %s", command.Name(), f.Name, f.NoOptDefVal))
			}
			if !option.IsRequired(f) {
				lines = append(lines, fmt.Sprintf("flag %s --%s may be left out", command.Name(), f.Name))
			}
		})
	}
	for command, t := range summaryTypes {
		lines = append(lines, describeJSON("field "+command+" ", t)...)
	}
	slices.Sort(lines)
	return lines
}

func describeJSON(path string, t reflect.Type) (lines []string) {
	switch kind := t.Kind(); {
	case kind == reflect.Pointer:
		return describeJSON(path, t.Elem())
	case kind == reflect.Slice:
		return describeJSON(path+"[]", t.Elem())
	case kind == reflect.Map:
		return describeJSON(path+".*", t.Elem())
	case kind != reflect.Struct:
		return []string{path + " " + strings.TrimRight(strings.TrimPrefix(kind.String(), "u"), "123468")}
	case t.PkgPath() == "time":
		return []string{path + " time"}
	}
	for field := range t.Fields() {
		name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		if name == "" && field.Anonymous {
			lines = append(lines, describeJSON(path, field.Type)...)
		} else if field.IsExported() {
			lines = append(lines, describeJSON(path+"."+name, field.Type)...)
			if options == "" {
				lines = append(lines, path+"."+name+" is never left out")
			}
		}
	}
	return lines
}

func TestReleasedCommandsFlagsAndSummaryFieldsRemain(t *testing.T) {
	today := describeInterface()
	if *saveInterface != "" {
		if err := os.WriteFile(*saveInterface, []byte(strings.Join(today, "\n")+"\n"), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	releases, _ := filepath.Glob("../../testdata/v*/interface.txt")
	if len(releases) == 0 {
		t.Fatal("no release is described")
	}
	for _, release := range releases {
		promises, err := os.ReadFile(release)
		if err != nil {
			t.Fatal(err)
		}
		for promise := range strings.Lines(string(promises)) {
			if !slices.Contains(today, strings.TrimSpace(promise)) {
				t.Errorf("%s promises, in vain: %s", release, promise)
			}
		}
	}
}
