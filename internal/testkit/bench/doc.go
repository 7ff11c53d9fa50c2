// Package bench is "make bench": it runs the real program and its baselines in
// turns on one real Fedora, and prints the table of docs/reference/performance.md. It is a
// part of the service's tests, not a library, and runs on Linux only.
//
// A wrong answer fails the run. A missed target does not.
package bench
