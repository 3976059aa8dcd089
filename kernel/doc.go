// Package kernel is Tandem's Jupyter kernel. Its cells are compiled by the Go toolchain, and their
// variables and simulators last from one cell to the next. docs/kernel.md is its manual.
package kernel
