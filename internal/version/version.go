// Package version names this release.
package version

// Tandem is the release's version.
const Tandem = "0.1.0"
