# BACKEND is netlib where OpenBLAS and LAPACKE are installed, and go otherwise.
# Set it to force either. TAGS adds build tags, such as mpi.
BACKEND ?= $(shell pkg-config --exists lapacke openblas 2>/dev/null && [ "$$(go env CGO_ENABLED)" = 1 ] && echo netlib || echo go)
PREFIX  ?= $(if $(filter 0,$(shell id -u)),/usr/local,$(HOME)/.local)
VERSION ?= $(shell cat VERSION 2>/dev/null || git describe --tags --always --dirty 2>/dev/null || echo unknown)
GOBUILD  = CGO_ENABLED=$(if $(filter netlib,$(BACKEND)),1,0) go build -tags "$(filter netlib,$(BACKEND)) $(TAGS)" -ldflags "-X main.release=$(VERSION)"
# The library is for Linux, and needs a C compiler on either back end.
CAN_LIB  = $(shell [ "$$(go env GOOS)$$(go env CGO_ENABLED)" = linux1 ] && $$(go env CC) -E -include pthread.h - </dev/null >/dev/null 2>&1 && echo yes)
SONAME   = liblowrank.so.1
# Debian's packages are for its own Python, which another on PATH may hide.
PYTHON  ?= $(firstword $(wildcard /usr/bin/python3) python3)
WHEELS  ?= dist

.PHONY: build lib wheel deps deps-mpi demo test bench bench-quick dist install install-lib clean
.NOTPARALLEL:

build:
	@[ "$(BACKEND)" = netlib ] || echo "OpenBLAS and LAPACKE were not found or not asked for: building in pure Go, which is slower. 'make deps' installs them."
	$(GOBUILD) -o bin/lowrank ./cmd/lowrank

# Go writes a header of its own internals beside the library, which is of no use.
lib:
	@[ -n "$(CAN_LIB)" ] || { echo "The library needs Linux, cgo and a C compiler, which 'make deps' installs." >&2; exit 1; }
	go build -tags "$(filter netlib,$(BACKEND)) $(filter-out mpi,$(TAGS))" -buildmode=c-shared -o bin/liblowrank.so \
		-ldflags "-X main.release=$(VERSION) -extldflags '-Wl,-soname,$(SONAME) \"-Wl,--version-script=$(CURDIR)/bindings/c/exports.map\"'" ./bindings/c
	rm -f bin/liblowrank.h
	ln -sf liblowrank.so bin/$(SONAME)
	install -m 644 bindings/c/lowrank.h bin
	{ echo "prefix=$(PREFIX)"; cat bindings/c/lowrank.pc.in; echo "Version: $(VERSION)"; } >bin/lowrank.pc

wheel: lib
	PYTHON="$(PYTHON)" bindings/python/build-wheel bin/liblowrank.so "$(VERSION)" "$(WHEELS)"

deps:
	ci/install libopenblas-dev liblapacke-dev pkg-config gcc libc6-dev \
		python3-build python3-setuptools python3-wheel python3-venv python3-pytest python3-pandas python3-sklearn

deps-mpi: deps
	ci/install libopenmpi-dev openmpi-bin libopenblas0-openmp gfortran

demo: build
	bin/lowrank demo --out demo-out

test:
	PYTHON="$(PYTHON)" ci/test $(BACKEND)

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
	@if [ -n "$(CAN_LIB)" ]; then $(MAKE) install-lib; else echo "The library needs Linux and a C compiler, so only the command is installed."; fi

install-lib: lib
	install -d "$(DESTDIR)$(PREFIX)/include" "$(DESTDIR)$(PREFIX)/lib/pkgconfig"
	install bin/liblowrank.so "$(DESTDIR)$(PREFIX)/lib/$(SONAME)"
	ln -sf $(SONAME) "$(DESTDIR)$(PREFIX)/lib/liblowrank.so"
	install -m 644 bin/lowrank.h bindings/fortran/lowrank.f90 "$(DESTDIR)$(PREFIX)/include"
	install -m 644 bin/lowrank.pc "$(DESTDIR)$(PREFIX)/lib/pkgconfig"

clean:
	rm -rf bin dist demo-out
