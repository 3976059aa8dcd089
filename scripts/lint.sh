#!/bin/sh
# Lints the Python, R and C++ code. `make lint` installs the tools and adds the Go linters.
set -eu

# sources lists the files with some ending, wherever they are.
sources() { find . -name "$1" -type f -not -path './.*' -not -path './build/*' -not -path './dist/*' -not -path '*/build/lib/*' | sort; }

ruff check .
ruff format --check .
mypy clients/python/tandem clients/python/launch.py
# Each script is a program of its own, and several have the same name.
for script in $(sources '*.py' | grep -v -e '^./clients/' -e '/test/' -e '/testdata/' -e '/test_'); do
	MYPYPATH=clients/python mypy --no-error-summary "$script"
done

# lintr sees a package's other files only if it is installed.
mkdir -p build/rlib
R CMD INSTALL --library=build/rlib clients/r/tandem >/dev/null 2>&1
# shellcheck disable=SC2046 # no name holds a space
R_LIBS=build/rlib Rscript -e 'lints <- lapply(commandArgs(TRUE), lintr::lint); invisible(lapply(lints, print)); quit(status = sum(lengths(lints)) > 0)' $(sources '*.R')

# The clients' test compiles its own program with these flags, from a file that it writes.
sources '*.cpp' | grep -v '^./clients/testdata/' | xargs -P 2 -n 1 "${CXX:-c++}" -std=c++17 -Wall -Wextra -Werror -fsyntax-only -I clients/cpp
