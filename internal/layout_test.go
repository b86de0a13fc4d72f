// Package internal has no code of its own. Its test holds the order of the module's levels.
package internal

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/lowrank/lowrank/"

// levels runs from the bottom up. A package imports only from its own group and from lower
// levels. A name that ends in a slash stands for every package below it.
var levels = [][]string{
	{"internal/sys/"},
	{"solver"},
	{"internal/num/"},
	{"native"},
	{"kernels"},
	{"sparseop"},
	{"internal/solve/", "matio"},
	{"solver/"},
	{"internal/store"},
	{"model"},
	{"internal/job", "internal/testkit/"},
	{"cmd/", "bench", "bindings/"},
}

func place(dir string) (level int, group string) {
	for level, groups := range levels {
		for _, group := range groups {
			if dir == group || strings.HasPrefix(dir, group) && strings.HasSuffix(group, "/") || strings.HasPrefix(dir, group+"/") && group != "solver" {
				return level, group
			}
		}
	}
	return -1, ""
}

// eachSource visits every file but the tests, whatever its build tags.
func eachSource(t *testing.T, visit func(file, text string, imports []string)) {
	root := os.DirFS("..")
	err := fs.WalkDir(root, ".", func(file string, _ fs.DirEntry, err error) error {
		if err != nil || path.Ext(file) != ".go" || strings.HasSuffix(file, "_test.go") {
			return err
		}
		text, err := fs.ReadFile(root, file)
		if err != nil {
			return err
		}
		parsed, err := parser.ParseFile(token.NewFileSet(), file, text, parser.ImportsOnly)
		if err != nil {
			return err
		}
		var imports []string
		for _, spec := range parsed.Imports {
			imports = append(imports, strings.Trim(spec.Path.Value, `"`))
		}
		visit(file, string(text), imports)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestImportsRunDownTheLevels(t *testing.T) {
	eachSource(t, func(file, _ string, imports []string) {
		level, group := place(path.Dir(file))
		if level < 0 {
			t.Errorf("%s is on no level", file)
		}
		for _, imported := range imports {
			dir, ours := strings.CutPrefix(imported, module)
			if other, otherGroup := place(dir); ours && other >= level && otherGroup != group {
				t.Errorf("%s, in %s, imports %s", file, group, dir)
			}
		}
	})
}

func TestASolverPullsInNoFrontEndLibrary(t *testing.T) {
	numerical := []string{module, "gonum.org/v1/gonum/", "gonum.org/v1/netlib/", "github.com/james-bowman/sparse"}
	solvers, _ := place("solver/complete")
	eachSource(t, func(file, _ string, imports []string) {
		level, group := place(path.Dir(file))
		if level > solvers || group == "matio" {
			return
		}
		for _, imported := range imports {
			host, _, _ := strings.Cut(imported, "/")
			foreign := strings.Contains(host, ".") && !slices.ContainsFunc(numerical, func(prefix string) bool { return strings.HasPrefix(imported, prefix) })
			if foreign || imported == "flag" || imported == module+"matio" {
				t.Errorf("%s imports %s", file, imported)
			}
		}
	})
}

// The benchmarks are an exception: they time our wrappers against bare LAPACK.
func TestOnlyKernelsAndNativeKnowTheBackEnd(t *testing.T) {
	eachSource(t, func(file, text string, _ []string) {
		constraint, _, _ := strings.Cut(text, "\n")
		_, group := place(path.Dir(file))
		if strings.HasPrefix(constraint, "//go:build") && strings.Contains(constraint, "netlib") && !slices.Contains([]string{"kernels", "native", "bench"}, group) {
			t.Errorf("%s depends on the netlib tag", file)
		}
	})
}
