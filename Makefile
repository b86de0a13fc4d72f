# BACKEND is netlib where OpenBLAS and LAPACKE are installed, and go otherwise.
# Set it to force either. TAGS adds build tags, such as mpi.
BACKEND ?= $(shell pkg-config --exists lapacke openblas 2>/dev/null && [ "$$(go env CGO_ENABLED)" = 1 ] && echo netlib || echo go)
PREFIX  ?= $(if $(filter 0,$(shell id -u)),/usr/local,$(HOME)/.local)
VERSION ?= $(shell cat VERSION 2>/dev/null || git describe --tags --always --dirty 2>/dev/null || echo unknown)
GOBUILD  = CGO_ENABLED=$(if $(filter netlib,$(BACKEND)),1,0) go build -tags "$(filter netlib,$(BACKEND)) $(TAGS)" -ldflags "-X main.release=$(VERSION)"

.PHONY: build deps deps-mpi demo test bench bench-quick dist install clean
.NOTPARALLEL:

build:
	@[ "$(BACKEND)" = netlib ] || echo "OpenBLAS and LAPACKE were not found or not asked for: building in pure Go, which is slower. 'make deps' installs them."
	$(GOBUILD) -o bin/lowrank ./cmd/lowrank

deps:
	ci/install libopenblas-dev liblapacke-dev pkg-config gcc libc6-dev

deps-mpi: deps
	ci/install libopenmpi-dev openmpi-bin libopenblas0-openmp

demo: build
	bin/lowrank demo --out demo-out

test:
	ci/test $(BACKEND)

# BENCH is -quick, or the names of sections; see docs/performance.md.
bench: build
	$(GOBUILD) -o bin/bench ./bench
	CGO_ENABLED=0 go build -o bin/lowrank-go ./cmd/lowrank
	CGO_ENABLED=0 go build -o bin/bench-go ./bench
	if pkg-config --exists ompi; then go build -tags "$(filter netlib,$(BACKEND)) mpi" -o bin/lowrank-mpi ./cmd/lowrank; fi
	bin/bench $(BENCH)

bench-quick:
	$(MAKE) bench BENCH=-quick

# The archive has the sources of the last commit, and their version.
dist:
	mkdir -p dist
	git archive --prefix=lowrank-$(VERSION)/ --add-virtual-file="lowrank-$(VERSION)/VERSION:$(VERSION)" -o dist/lowrank-$(VERSION).tar.gz HEAD

install: build
	install -d "$(DESTDIR)$(PREFIX)/bin"
	install bin/lowrank "$(DESTDIR)$(PREFIX)/bin/lowrank"

clean:
	rm -rf bin dist demo-out
